/* One header declares everything. */
#include "gc.h"

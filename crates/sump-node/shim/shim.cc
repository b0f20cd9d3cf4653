// The shim is one translation unit: V8's headers are slow to compile, and a call is quicker
// inlined.

#include "bridge.cc"
#include "wrappers.cc"

#include "classes.cc"
#include "graph.cc"
#include "values.cc"

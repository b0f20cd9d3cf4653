// A library that a case opens while it runs, for its static data.

void* plugin_slots[100];

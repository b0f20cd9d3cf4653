// What the shim's files share. `src/sys.rs` declares the same structs and functions for Rust.

#pragma once

#include <cppgc/allocation.h>
#include <cppgc/garbage-collected.h>
#include <cppgc/heap-consistency.h>
#include <cppgc/heap-state.h>
#include <cppgc/member.h>
#include <cppgc/persistent.h>
#include <cppgc/visitor.h>
#include <node.h>
#include <node_buffer.h>
#include <v8-cppgc.h>
#include <v8-profiler.h>

#include <cstring>
#include <deque>
#include <string>
#include <unordered_set>
#include <vector>

namespace sump {

// A `napi_value`: a `v8::Local` under another name.
using RawValue = struct OpaqueValue*;

// Rust keeps each of V8's lasting handles in one word, which is zero when the handle is empty.
using WeakWrapper = v8::Global<v8::Object>;
using Traced = v8::TracedReference<v8::Value>;
static_assert(sizeof(WeakWrapper) == sizeof(void*) && sizeof(Traced) == sizeof(void*));
static_assert(sizeof(v8::Local<v8::Value>) == sizeof(RawValue));

// The start of a row in Rust's table of wrappers.
struct Entry {
    WeakWrapper wrapper;
};

struct Text {
    const char* start;
    size_t length;
};

// One call from JavaScript.
struct Frame {
    const v8::FunctionCallbackInfo<v8::Value>* info;
    RawValue receiver;
    // The receiver's row, if it wraps an object of the member's class.
    Entry* entry;
    int count;
    bool is_construction;
};

// Rust's side of the bridge. Each takes `Bridge::runtime` first.
struct Hooks {
    void (*reach)(void*, Entry*, cppgc::Visitor*, bool is_in_pause);
    void (*trace_roots)(void*, cppgc::Visitor*);
    void (*end_marking)(void*);
    void (*after_collection)(void*, bool is_major, bool is_forced);
    void (*export_graph)(void*, v8::EmbedderGraph*);
    RawValue (*call)(void*, const void* member, const Frame*);
};

struct Bridge;
class Arm;

// The way from V8's heap to the bridge. V8 traces cells after the bridge has gone, so it can be
// cut.
struct Link final : cppgc::GarbageCollected<Link> {
    explicit Link(Bridge* bridge) : bridge(bridge) {}
    void Trace(cppgc::Visitor*) const {}

    Bridge* bridge;
};

struct Class {
    v8::Global<v8::FunctionTemplate> constructor;
    v8::Global<v8::ObjectTemplate> instances;
};

// What a JavaScript function that calls Rust is bound to.
struct Binding {
    Bridge* bridge;
    const void* member;
    // The class that the receiver must be of, if any.
    const Class* owner;
};

// One add-on's presence in one environment.
struct Bridge {
    v8::Isolate* isolate;
    v8::CppHeap* heap;
    const Hooks* hooks;
    void* runtime;
    cppgc::Persistent<Link> link;
    cppgc::Persistent<Arm> arm;
    v8::Global<v8::Private> context_key;
    // An empty function, and how many calls to Rust are in progress.
    v8::Global<v8::Function> stack_probe;
    unsigned depth;
    // Deques, because V8 and Rust keep the elements' addresses.
    std::deque<Class> classes;
    std::deque<Binding> bindings;
    // V8 reads the names of a snapshot's edges after the callback that gave them has returned.
    std::unordered_set<std::string> edge_names;
};

template <typename T = v8::Value>
inline v8::Local<T> ToLocal(RawValue raw) {
    v8::Local<T> local;
    std::memcpy(static_cast<void*>(&local), &raw, sizeof raw);
    return local;
}

inline RawValue ToRaw(v8::Local<v8::Value> local) {
    RawValue raw;
    std::memcpy(&raw, static_cast<void*>(&local), sizeof raw);
    return raw;
}

// Null if V8 threw.
template <typename T>
inline RawValue ToRaw(v8::MaybeLocal<T> maybe) {
    return ToRaw(v8::Local<v8::Value>(maybe.FromMaybe(v8::Local<T>())));
}

inline v8::Local<v8::String> ToName(v8::Isolate* isolate, Text text) {
    const int length = static_cast<int>(text.length);
    return v8::String::NewFromUtf8(isolate, text.start, v8::NewStringType::kInternalized, length)
        .ToLocalChecked();
}

}  // namespace sump

// Lets V8's marker see through the Rust heap, which has no barrier that V8 knows of.
//
// While marking is incremental, a traced cell only records that its wrapper was reached. The walk
// that counts is made in the final pause, when the Rust graph cannot change: from the sentinel,
// and from each cell that is traced then. The arm sees to it that the sentinel is traced in that
// pause and no earlier. That rests on V8 scanning persistents again in the pause, so Rust checks
// after each collection that it happened.

#include "shim.h"

namespace sump {

// Calls `work` with the bridge, on the isolate's thread, unless this trace is not part of marking.
template <typename T, typename Work>
static void WhileMarking(const T* self, const Link* link, cppgc::Visitor* visitor, Work work) {
    const cppgc::TraceCallback again = [](cppgc::Visitor* visitor, const void* self) {
        static_cast<const T*>(self)->Trace(visitor);
    };
    if (visitor->DeferTraceToMutatorThreadIfConcurrent(self, again, sizeof(T))) return;
    Bridge* bridge = link->bridge;
    if (bridge == nullptr) return;
    cppgc::HeapHandle& heap = bridge->heap->GetHeapHandle();
    if (cppgc::subtle::HeapState::IsMarking(heap)) {
        work(*bridge, cppgc::subtle::HeapState::IsInAtomicPause(heap));
    }
}

// What a wrapper points to. It has no destructor, so that V8 sweeps it for nothing.
#if NODE_MAJOR_VERSION >= 26
class Cell final : public v8::Object::Wrappable {
    const char* GetHumanReadableName() const override { return "sump cell"; }
#else
class Cell final : public cppgc::GarbageCollected<Cell> {
#endif
  public:
    Cell(Link* link, Entry* entry) : link(link), entry(entry) {}

    void Trace(cppgc::Visitor* visitor) const {
        visitor->Trace(link);
        WhileMarking(this, link, visitor, [&](Bridge& bridge, bool is_in_pause) {
            bridge.hooks->reach(bridge.runtime, entry, visitor, is_in_pause);
        });
    }

    const cppgc::Member<Link> link;
    Entry* const entry;
};

class Sentinel final : public cppgc::GarbageCollected<Sentinel> {
  public:
    explicit Sentinel(Link* link) : link_(link) {}
    void Trace(cppgc::Visitor* visitor) const;

  private:
    static void EndMarking(const cppgc::LivenessBroker&, const void* self);

    const cppgc::Member<Link> link_;
};

class Arm final : public cppgc::GarbageCollected<Arm> {
  public:
    Arm(Link* link, Sentinel* sentinel) : link_(link), sentinel_(sentinel) {}

    void Trace(cppgc::Visitor* visitor) const {
        visitor->Trace(link_);
        WhileMarking(this, link_, visitor, [&](Bridge&, bool is_in_pause) {
            if (is_in_pause) {
                visitor->Trace(sentinel_);
            } else {
                for_the_pause_ = sentinel_.Get();
            }
        });
    }

    void Disarm() { for_the_pause_.Clear(); }

  private:
    const cppgc::Member<Link> link_;
    const cppgc::Member<Sentinel> sentinel_;
    mutable cppgc::Persistent<Sentinel> for_the_pause_;
};

void Sentinel::Trace(cppgc::Visitor* visitor) const {
    visitor->Trace(link_);
    WhileMarking(this, link_, visitor, [&](Bridge& bridge, bool is_in_pause) {
        if (!is_in_pause) return;
        bridge.hooks->trace_roots(bridge.runtime, visitor);
        visitor->RegisterWeakCallback(EndMarking, this);
    });
}

void Sentinel::EndMarking(const cppgc::LivenessBroker&, const void* self) {
    Bridge& bridge = *static_cast<const Sentinel*>(self)->link_->bridge;
    bridge.arm->Disarm();
    bridge.hooks->end_marking(bridge.runtime);
}

static void AfterCollection(v8::Isolate*, v8::GCType type, v8::GCCallbackFlags flags, void* data) {
    const Bridge& bridge = *static_cast<Bridge*>(data);
    const int forcing = v8::kGCCallbackFlagForced | v8::kGCCallbackFlagCollectAllAvailableGarbage;
    const bool is_major = type == v8::kGCTypeMarkSweepCompact;
    bridge.hooks->after_collection(bridge.runtime, is_major, (flags & forcing) != 0);
}

static void BuildGraph(v8::Isolate* isolate, v8::EmbedderGraph* graph, void* data) {
    Bridge& bridge = *static_cast<Bridge*>(data);
    const v8::HandleScope scope(isolate);
    bridge.edge_names.clear();
    bridge.hooks->export_graph(bridge.runtime, graph);
}

// Null if the isolate has no `CppHeap`, or can run no script.
extern "C" Bridge* sump_open(const Hooks* hooks, void* runtime) {
    v8::Isolate* isolate = v8::Isolate::GetCurrent();
    v8::CppHeap* heap = isolate->GetCppHeap();
    if (heap == nullptr) return nullptr;

    const v8::Local<v8::Context> context = isolate->GetCurrentContext();
    v8::Local<v8::Script> script;
    v8::Local<v8::Value> probe;
    const v8::Local<v8::String> source = v8::String::NewFromUtf8Literal(isolate, "() => {}");
    if (!v8::Script::Compile(context, source).ToLocal(&script)) return nullptr;
    if (!script->Run(context).ToLocal(&probe)) return nullptr;

    auto* bridge = new Bridge{isolate, heap, hooks, runtime, {}, {}, {}, {}, 0, {}, {}, {}};
    bridge->stack_probe.Reset(isolate, probe.As<v8::Function>());
    bridge->context_key.Reset(isolate, v8::Private::New(isolate));
    cppgc::AllocationHandle& memory = heap->GetAllocationHandle();
    const cppgc::subtle::NoGarbageCollectionScope while_linking(heap->GetHeapHandle());
    Link* link = cppgc::MakeGarbageCollected<Link>(memory, bridge);
    Sentinel* sentinel = cppgc::MakeGarbageCollected<Sentinel>(memory, link);
    bridge->link = link;
    bridge->arm = cppgc::MakeGarbageCollected<Arm>(memory, link, sentinel);

    // The second is `kGCTypeMinorMarkSweep`, which Node 20 has under another name.
    const int collections = v8::kGCTypeScavenge | 1 << 1 | v8::kGCTypeMarkSweepCompact;
    isolate->AddGCEpilogueCallback(AfterCollection, bridge, static_cast<v8::GCType>(collections));
    isolate->GetHeapProfiler()->AddBuildEmbedderGraphCallback(BuildGraph, bridge);
    return bridge;
}

// After this, only a call from JavaScript reaches the hooks.
extern "C" void sump_disconnect(Bridge* bridge) {
    bridge->link->bridge = nullptr;
    bridge->arm->Disarm();
    bridge->isolate->RemoveGCEpilogueCallback(AfterCollection, bridge);
    bridge->isolate->GetHeapProfiler()->RemoveBuildEmbedderGraphCallback(BuildGraph, bridge);
}

extern "C" void sump_free(Bridge* bridge) { delete bridge; }

extern "C" bool sump_is_terminating(const Bridge* bridge) {
    return bridge->isolate->IsExecutionTerminating();
}

extern "C" void sump_terminate(Bridge* bridge) { bridge->isolate->TerminateExecution(); }

struct HeapSize {
    size_t used;
    size_t limit;
};

extern "C" HeapSize sump_heap_size(Bridge* bridge) {
    v8::HeapStatistics statistics;
    bridge->isolate->GetHeapStatistics(&statistics);
    return {statistics.used_heap_size(), statistics.heap_size_limit()};
}

// V8's one way to ask for a single major collection, now.
extern "C" void sump_collect(Bridge* bridge) {
    bridge->isolate->MemoryPressureNotification(v8::MemoryPressureLevel::kCritical);
}

extern "C" void sump_at_exit(Bridge* bridge, void (*hook)(void*), void* data) {
    node::AtExit(node::GetCurrentEnvironment(bridge->isolate->GetCurrentContext()), hook, data);
}

}  // namespace sump

// Joins a JavaScript object to a cell, in the way that each version of Node has for it.

#include "shim.h"

namespace sump {

#if NODE_MAJOR_VERSION >= 24

constexpr int kInternalFields = 0;
constexpr v8::CppHeapPointerTag kTag = v8::CppHeapPointerTag::kDefaultTag;

static void ClearCell(v8::Local<v8::Object>) {}

static void SetCell(v8::Isolate* isolate, v8::Local<v8::Object> object, Cell* cell) {
    v8::Object::Wrap<kTag>(isolate, object, cell);
}

static Cell* GetCell(v8::Isolate* isolate, v8::Local<v8::Object> object) {
    return v8::Object::Unwrap<kTag, Cell>(isolate, object);
}

#else

constexpr int kInternalFields = 2;
constexpr int kCellField = 1;

static void ClearCell(v8::Local<v8::Object> object) {
    object->SetAlignedPointerInInternalField(kCellField, nullptr);
}

static void SetCell(v8::Isolate* isolate, v8::Local<v8::Object> object, Cell* cell) {
    node::SetCppgcReference(isolate, object, cell);
}

static Cell* GetCell(v8::Isolate*, v8::Local<v8::Object> object) {
    return static_cast<Cell*>(object->GetAlignedPointerFromInternalField(kCellField));
}

#endif

// Null unless `value` was made from this class's template, and its constructor has returned.
static Entry* Unwrap(v8::Isolate* isolate, const Class& owner, v8::Local<v8::Value> value) {
    if (!owner.constructor.Get(isolate)->HasInstance(value)) return nullptr;
    const Cell* cell = GetCell(isolate, value.As<v8::Object>());
    return cell == nullptr ? nullptr : cell->entry;
}

extern "C" Entry* sump_unwrap(Bridge* bridge, const Class* owner, RawValue value) {
    return Unwrap(bridge->isolate, *owner, ToLocal(value));
}

extern "C" RawValue sump_new_wrapper(Bridge* bridge, const Class* owner) {
    v8::Isolate* isolate = bridge->isolate;
    return ToRaw(owner->instances.Get(isolate)->NewInstance(isolate->GetCurrentContext()));
}

extern "C" void sump_attach(Bridge* bridge, RawValue wrapper, Entry* entry) {
    const v8::Local<v8::Object> object = ToLocal<v8::Object>(wrapper);
    // First, because allocating the cell may collect, which releases rows with no wrapper.
    entry->wrapper.Reset(bridge->isolate, object);
    entry->wrapper.SetWeak();
    cppgc::AllocationHandle& memory = bridge->heap->GetAllocationHandle();
    Cell* cell = cppgc::MakeGarbageCollected<Cell>(memory, bridge->link.Get(), entry);
    SetCell(bridge->isolate, object, cell);
}

extern "C" void sump_detach(Entry* entry) { entry->wrapper.Reset(); }

// An object that lives as long as the calling script's context, and that a `vm` sandbox does not
// intercept.
static v8::Local<v8::Object> ContextAnchor(v8::Isolate* isolate) {
    return isolate->GetIncumbentContext()->GetExtrasBindingObject();
}

extern "C" RawValue sump_context_value(Bridge* bridge) {
    v8::Isolate* isolate = bridge->isolate;
    const v8::Local<v8::Private> key = bridge->context_key.Get(isolate);
    return ToRaw(ContextAnchor(isolate)->GetPrivate(isolate->GetCurrentContext(), key));
}

extern "C" bool sump_set_context_value(Bridge* bridge, RawValue value) {
    v8::Isolate* isolate = bridge->isolate;
    const v8::Local<v8::Private> key = bridge->context_key.Get(isolate);
    const v8::Local<v8::Context> current = isolate->GetCurrentContext();
    return ContextAnchor(isolate)->SetPrivate(current, key, ToLocal(value)).FromMaybe(false);
}

}  // namespace sump

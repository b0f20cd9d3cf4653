// Traced references, and the memory behind buffers.

#include "shim.h"

namespace sump {

extern "C" RawValue sump_undefined(Bridge* bridge) { return ToRaw(v8::Undefined(bridge->isolate)); }

// Unlike stores to a new array, this calls no setter that a script has put on a prototype.
extern "C" RawValue sump_array(Bridge* bridge, v8::Local<v8::Value>* first, size_t count) {
    return ToRaw(v8::Array::New(bridge->isolate, first, count));
}

extern "C" void sump_traced_set(Bridge* bridge, Traced* slot, RawValue value) {
    slot->Reset(bridge->isolate, ToLocal(value));
}

extern "C" RawValue sump_traced_get(Bridge* bridge, const Traced* slot) {
    return ToRaw(slot->Get(bridge->isolate));
}

extern "C" void sump_traced_reset(Traced* slot) { slot->Reset(); }

extern "C" void sump_traced_visit(cppgc::Visitor* visitor, const Traced* slot) {
    visitor->Trace(*slot);
}

using Reader = void (*)(void* state, const uint8_t* start, size_t length);

// V8 keeps a typed array's elements inside the object up to this size.
constexpr size_t kLargestOnHeap = 64;

// Lends `read` the bytes of a buffer or view. No script runs meanwhile, even through napi-rs, since
// one could write to them or free them. Bytes that another thread can write, or that V8 can move,
// are copied first.
extern "C" bool sump_read_bytes(Bridge* bridge, RawValue raw, Reader read, void* state) {
    using NoScripts = v8::Isolate::DisallowJavascriptExecutionScope;
    const NoScripts no_scripts(bridge->isolate, NoScripts::THROW_ON_FAILURE);
    const v8::Local<v8::Value> value = ToLocal(raw);
    if (value->IsArrayBufferView()) {
        const v8::Local<v8::ArrayBufferView> view = value.As<v8::ArrayBufferView>();
        const size_t length = view->ByteLength();
        if (!view->HasBuffer() && length <= kLargestOnHeap) {
            uint8_t copy[kLargestOnHeap];
            read(state, copy, view->CopyContents(copy, length));
            return true;
        }
        const v8::Local<v8::ArrayBuffer> buffer = view->Buffer();
        const uint8_t* start = static_cast<const uint8_t*>(buffer->Data()) + view->ByteOffset();
        if (buffer.As<v8::Value>()->IsSharedArrayBuffer()) {
            const std::vector<uint8_t> copy(start, start + length);
            read(state, copy.data(), length);
        } else {
            read(state, start, length);
        }
        return true;
    }
    if (value->IsArrayBuffer()) {
        const v8::Local<v8::ArrayBuffer> buffer = value.As<v8::ArrayBuffer>();
        read(state, static_cast<const uint8_t*>(buffer->Data()), buffer->ByteLength());
        return true;
    }
    return false;
}

// Called on any thread.
using Deleter = void (*)(void* start, size_t length, void* state);

extern "C" size_t sump_largest_buffer() { return node::Buffer::kMaxLength; }

extern "C" RawValue sump_adopt_buffer(Bridge* bridge, void* start, size_t length, Deleter deleter,
                                      void* state) {
    auto store = v8::ArrayBuffer::NewBackingStore(start, length, deleter, state);
    const auto buffer = v8::ArrayBuffer::New(bridge->isolate, std::move(store));
    return ToRaw(node::Buffer::New(bridge->isolate, buffer, 0, length));
}

extern "C" RawValue sump_share_byte(Bridge* bridge, void* byte, Deleter deleter) {
    auto store = v8::SharedArrayBuffer::NewBackingStore(byte, 1, deleter, nullptr);
    return ToRaw(v8::SharedArrayBuffer::New(bridge->isolate, std::move(store)));
}

// Null unless `raw` is a `SharedArrayBuffer`.
extern "C" void* sump_shared_start(RawValue raw) {
    const v8::Local<v8::Value> value = ToLocal(raw);
    return value->IsSharedArrayBuffer() ? value.As<v8::SharedArrayBuffer>()->Data() : nullptr;
}

}  // namespace sump

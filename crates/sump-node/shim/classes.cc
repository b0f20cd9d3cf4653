// Defines functions and classes, and passes calls of them to Rust.

#include "shim.h"

namespace sump {

using CallInfo = v8::FunctionCallbackInfo<v8::Value>;

#if NODE_MAJOR_VERSION >= 26

static v8::Local<v8::Value> ToData(v8::Isolate* isolate, Binding* binding) {
    return v8::External::New(isolate, binding, v8::kExternalPointerTypeTagDefault);
}

static const Binding& BindingOf(const CallInfo& info) {
    const v8::Local<v8::External> data = info.Data().As<v8::External>();
    return *static_cast<Binding*>(data->Value(v8::kExternalPointerTypeTagDefault));
}

#else

static v8::Local<v8::Value> ToData(v8::Isolate* isolate, Binding* binding) {
    return v8::External::New(isolate, binding);
}

static const Binding& BindingOf(const CallInfo& info) {
    return *static_cast<Binding*>(info.Data().As<v8::External>()->Value());
}

#endif

// V8 checks its stack only on entering a script's function, and native functions can call each
// other with none between. If this fails, V8 has thrown.
static bool HasStackLeft(const Bridge& bridge) {
    constexpr unsigned kCallsBetweenChecks = 4;
    if (bridge.depth % kCallsBetweenChecks != 0) return true;
    v8::Isolate* isolate = bridge.isolate;
    const v8::Local<v8::Function> probe = bridge.stack_probe.Get(isolate);
    return !probe->Call(isolate->GetCurrentContext(), probe, 0, nullptr).IsEmpty();
}

static void Dispatch(const CallInfo& info, const Binding& binding, const Frame& frame) {
    Bridge& bridge = *binding.bridge;
    ++bridge.depth;
    RawValue result = nullptr;
    if (HasStackLeft(bridge)) result = bridge.hooks->call(bridge.runtime, binding.member, &frame);
    --bridge.depth;
    if (result != nullptr) info.GetReturnValue().Set(ToLocal(result));
}

static void Call(const CallInfo& info) {
    const Binding& binding = BindingOf(info);
    Entry* entry = nullptr;
    if (binding.owner != nullptr) entry = Unwrap(info.GetIsolate(), *binding.owner, info.This());
    Dispatch(info, binding, Frame{&info, ToRaw(info.This()), entry, info.Length(), false});
}

static void Construct(const CallInfo& info) {
    const bool is_construction = info.IsConstructCall();
    if (is_construction) ClearCell(info.This());
    const Frame frame{&info, ToRaw(info.This()), nullptr, info.Length(), is_construction};
    Dispatch(info, BindingOf(info), frame);
}

static v8::Local<v8::FunctionTemplate> Bind(Binding binding, Text name, bool is_constructor) {
    v8::Isolate* isolate = binding.bridge->isolate;
    const v8::Local<v8::Value> data =
        ToData(isolate, &binding.bridge->bindings.emplace_back(binding));
    const v8::Local<v8::FunctionTemplate> function = v8::FunctionTemplate::New(
        isolate, is_constructor ? Construct : Call, data, {}, 0,
        is_constructor ? v8::ConstructorBehavior::kAllow : v8::ConstructorBehavior::kThrow);
    function->SetClassName(ToName(isolate, name));
    return function;
}

// A method if `call` is set, and otherwise an accessor.
struct Property {
    Text name;
    bool is_static;
    const void* call;
    const void* get;
    const void* set;
};

extern "C" const Class* sump_define_class(Bridge* bridge, Text name, const void* construct,
                                          const Property* properties, size_t count) {
    v8::Isolate* isolate = bridge->isolate;
    Class& defined = bridge->classes.emplace_back();
    const v8::Local<v8::FunctionTemplate> constructor =
        Bind({bridge, construct, nullptr}, name, true);
    constructor->InstanceTemplate()->SetInternalFieldCount(kInternalFields);
    constructor->ReadOnlyPrototype();

    for (const Property* property = properties; property != properties + count; ++property) {
        const auto bind = [&](const void* member) {
            if (member == nullptr) return v8::Local<v8::FunctionTemplate>();
            const Class* owner = property->is_static ? nullptr : &defined;
            return Bind({bridge, member, owner}, property->name, false);
        };
        v8::Local<v8::Template> holder = constructor;
        if (!property->is_static) holder = constructor->PrototypeTemplate();
        const v8::Local<v8::String> key = ToName(isolate, property->name);
        if (property->call != nullptr) {
            holder->Set(key, bind(property->call), v8::DontEnum);
        } else {
            holder->SetAccessorProperty(key, bind(property->get), bind(property->set),
                                        v8::DontEnum);
        }
    }
    defined.constructor.Reset(isolate, constructor);
    defined.instances.Reset(isolate, constructor->InstanceTemplate());
    return &defined;
}

extern "C" RawValue sump_constructor(Bridge* bridge, const Class* defined) {
    v8::Isolate* isolate = bridge->isolate;
    return ToRaw(defined->constructor.Get(isolate)->GetFunction(isolate->GetCurrentContext()));
}

extern "C" RawValue sump_define_function(Bridge* bridge, Text name, const void* member) {
    const v8::Local<v8::Context> context = bridge->isolate->GetCurrentContext();
    return ToRaw(Bind({bridge, member, nullptr}, name, false)->GetFunction(context));
}

// `undefined` past the last one.
extern "C" RawValue sump_argument(const Frame* frame, int index) {
    return ToRaw((*frame->info)[index]);
}

// Throwing while a worker is being terminated would let its script catch that and go on.
extern "C" void sump_throw(Bridge* bridge, RawValue exception) {
    if (!bridge->isolate->IsExecutionTerminating())
        bridge->isolate->ThrowException(ToLocal(exception));
}

}  // namespace sump

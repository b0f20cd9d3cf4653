// The nodes and edges that Rust adds to a heap snapshot.

#include "shim.h"

namespace sump {

using Node = v8::EmbedderGraph::Node;

class NativeNode final : public Node {
  public:
    NativeNode(Text name, size_t bytes, bool is_root, Detachedness detachedness)
        : name_(name.start, name.length),
          bytes_(bytes),
          is_root_(is_root),
          detachedness_(detachedness) {}

    const char* Name() override { return name_.c_str(); }
    size_t SizeInBytes() override { return bytes_; }
    bool IsRootNode() override { return is_root_; }
    Detachedness GetDetachedness() override { return detachedness_; }

  private:
    const std::string name_;
    const size_t bytes_;
    const bool is_root_;
    const Detachedness detachedness_;
};

extern "C" Node* sump_native_node(v8::EmbedderGraph* graph, Text name, size_t bytes, bool is_root,
                                  Node::Detachedness detachedness) {
    return graph->AddNode(std::make_unique<NativeNode>(name, bytes, is_root, detachedness));
}

extern "C" Node* sump_value_node(v8::EmbedderGraph* graph, RawValue value) {
    return graph->V8Node(ToLocal(value));
}

extern "C" RawValue sump_wrapper(Bridge* bridge, const Entry* entry) {
    return ToRaw(entry->wrapper.Get(bridge->isolate));
}

extern "C" void sump_edge(Bridge* bridge, v8::EmbedderGraph* graph, Node* from, Node* to,
                          Text name) {
    graph->AddEdge(from, to, bridge->edge_names.emplace(name.start, name.length).first->c_str());
}

}  // namespace sump

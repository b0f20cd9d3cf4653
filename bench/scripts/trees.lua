-- trees.lox, in Lua.

local Tree = {}
Tree.__index = Tree

local function new_tree(left, right)
  return setmetatable({ left = left, right = right }, Tree)
end

function Tree:count()
  if self.left == nil then return 1 end
  return 1 + self.left:count() + self.right:count()
end

local function build(depth)
  if depth == 0 then return new_tree(nil, nil) end
  return new_tree(build(depth - 1), build(depth - 1))
end

local deepest = 16
print(build(deepest + 1):count())
local lasting = build(deepest)

local trees = 65536
for depth = 4, deepest, 4 do
  local nodes = 0
  for _ = 1, trees do nodes = nodes + build(depth):count() end
  print(nodes // 16)
  trees = trees // 16
end
print(lasting:count())

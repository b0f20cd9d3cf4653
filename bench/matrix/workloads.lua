-- The workloads in Lua 5.4.
-- Usage: workloads.lua mainline | trees | cache | idle

-- Lua's own clocks give CPU time, or whole seconds.
local now = require("system").monotime

local SHORT_LAP <const> = 10e-6

-- Times a run and its longest batch, as ../worker/src/stopwatch.rs does.
local Stopwatch = {}
Stopwatch.__index = Stopwatch

function Stopwatch.new()
  local start = now()
  local watch = { start = start, lap_start = start, longest = 0, per_lap = 1, left = 1 }
  return setmetatable(watch, Stopwatch)
end

-- Ends a batch and reads the clock. Returns the time since the last reading.
function Stopwatch:lap()
  local time = now()
  local lap = time - self.lap_start
  self.longest = math.max(self.longest, lap)
  self.lap_start = time
  return lap
end

-- Ends a batch. Short ones share a reading of the clock.
function Stopwatch:batch_done()
  self.left = self.left - 1
  if self.left > 0 then return end
  local lap = self:lap()
  if lap < SHORT_LAP then
    self.per_lap = self.per_lap * 2
  elseif lap > 4 * SHORT_LAP then
    self.per_lap = 1
  end
  self.left = self.per_lap
end

function Stopwatch:report(checksum)
  if self.left < self.per_lap then self:lap() end
  local form = "checksum %d\nseconds %f\nlongest_batch %f"
  print(form:format(checksum, now() - self.start, self.longest))
end

local function tree(depth)
  if depth == 0 then return {} end
  return { tree(depth - 1), tree(depth - 1) }
end

local function count(node)
  if not node[1] then return 1 end
  return 1 + count(node[1]) + count(node[2])
end

local function sum_of_list(watch)
  local list = {}
  for first = 0, 999999, 1000 do
    for number = first, first + 999 do list[#list + 1] = { number } end
    watch:lap()
  end
  local sum = 0
  for _, box in ipairs(list) do sum = sum + box[1] end
  return sum
end

local workloads = {}

function workloads.mainline(watch)
  local sum = sum_of_list(watch)
  watch:lap()
  for _ = 1, 10000 do
    for number = 0, 999 do local _ = { number } end
    watch:lap()
  end
  collectgarbage()
  return sum
end

function workloads.trees(watch)
  local kept = tree(18)
  watch:batch_done()
  local nodes = 0
  for depth = 4, 18, 2 do
    for _ = 1, 1 << (22 - depth) do
      nodes = nodes + count(tree(depth))
      watch:batch_done()
    end
  end
  nodes = nodes + count(kept)
  watch:batch_done()
  return nodes
end

function workloads.cache(watch)
  local SIDE <const> = 1024
  local rows = {}
  for index = 1, SIDE do
    local row = {}
    -- With `false` for an empty slot, the row is an array and not a hash table.
    for column = 1, SIDE do row[column] = false end
    rows[index] = row
  end
  watch:batch_done()
  local x, sum = 1, 0
  for _ = 1, 40000 do
    for _ = 1, 100 do
      x = x ~ ((x << 13) & 0xFFFFFFFF)
      x = x ~ (x >> 17)
      x = x ~ ((x << 5) & 0xFFFFFFFF)
      local key = x % (SIDE * SIDE)
      local row, column = rows[key // SIDE + 1], key % SIDE + 1
      local evicted = row[column]
      if evicted then sum = sum + evicted.key + count(evicted.value) end
      row[column] = { key = key, value = tree(0) }
      sum = sum + count(tree(2))
    end
    watch:batch_done()
  end
  return sum
end

function workloads.idle() return 0 end

local workload = workloads[arg[1]]
if not workload then
  io.stderr:write("usage: workloads.lua mainline | trees | cache | idle\n")
  os.exit(2)
end
local watch = Stopwatch.new()
watch:report(workload(watch))
-- Unlike the script's end, this does not free every object first.
os.exit(true)

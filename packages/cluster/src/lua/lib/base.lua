-- KEYS[1] is the namespace's key prefix. All time is Redis's own, in milliseconds: no worker's clock counts.
local P = KEYS[1]
local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + clock[2] / 1000

-- Does the work of a function of one argument once in this call of the script.
local function once(work)
  local known = {}
  return function(argument)
    if known[argument] == nil then known[argument] = work(argument) or false end
    return known[argument]
  end
end

-- As of the first time that this call of the script asks.
local has_key = once(function(key) return call('EXISTS', key) == 1 end)

local merged_counts

-- Changes a count in a hash. One that falls to nothing is dropped.
local function add_count(key, field, by)
  if merged_counts then
    local counts = merged_counts[key] or {}
    merged_counts[key], counts[field] = counts, (counts[field] or 0) + by
  elseif call('HINCRBY', key, field, by) <= 0 then
    call('HDEL', key, field)
  end
end

-- Writes each count once, after `work`, which therefore must not read them.
local function with_counts_merged(work)
  local merged = {}
  merged_counts = merged
  local reply = work()
  merged_counts = nil
  for key, counts in pairs(merged) do
    for field, by in pairs(counts) do add_count(key, field, by) end
  end
  return reply
end

-- For a script that takes several requests of `size` arguments each. Gives a JSON list of their replies.
local function for_each_group(size, work)
  return with_counts_merged(function()
    local replies = {}
    for n = 1, #ARGV, size do replies[#replies + 1] = work(unpack(ARGV, n, n + size - 1)) end
    return cjson.encode(replies)
  end)
end

-- The batch's hash. Its other keys add a suffix to this name.
local function batch_key(id)
  return P .. 'b:' .. id
end

-- What the keys of a BullMQ queue start with.
local function queue_key(queue)
  return P .. 'bull:' .. queue .. ':'
end

local function is_paused(Q)
  return call('HEXISTS', Q .. 'meta', 'paused') == 1
end

local function set_chore(kind, id, at)
  call('ZADD', P .. 'chores', at, kind .. ':' .. id)
end

local function drop_chore(kind, id)
  call('ZREM', P .. 'chores', kind .. ':' .. id)
end

local function chore_is_due(kind, id)
  local at = call('ZSCORE', P .. 'chores', kind .. ':' .. id)
  return at and tonumber(at) <= now
end

-- Why a batch ends early, from two fields of its hash. False if it does not.
local function stop_reason(stop, incomplete)
  return stop or (incomplete and 'producer_lost')
end

-- Every row has its result, and no more rows can come.
local function is_drained(id)
  local B = batch_key(id)
  local sealed, total, stop = unpack(call('HMGET', B, 'sealed', 'total', 'stop'))
  if not sealed or call('LLEN', B .. ':log') < tonumber(total) then return false end
  return stop ~= false or call('EXISTS', B .. ':found') == 0
end

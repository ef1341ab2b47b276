-- What the scripts of the offloader and the cleaner share.
-- @include batches/lib/batch.lua offload/lib/waiting.lua

-- How long after its last sign of life an aggregator still counts as serving the store. That covers a restart.
local SERVED_MS = 10000

local function is_offloading()
  return has_key(P .. KEY.offloading)
end

local function is_store_served()
  return now - (call('HGET', P .. KEY.offloading, 'servedAt') or 0) < SERVED_MS
end

-- Takes some of a batch's bytes off the counts, or all. Results from before the counting began are not in them.
local function uncount_waiting(id, bytes)
  local counted = tonumber(call('HGET', batch_key(id), 'waitingBytes'))
  if counted and bytes ~= 0 then count_waiting(id, -math.min(bytes or counted, counted)) end
end

-- The key of the claim that an offloader has on a batch. It holds the name of the segment that is being written.
local function claim_key(id)
  return P .. KEY.lock .. 'offload:' .. id
end

-- Notes that a batch is gone, so that an aggregator removes its folder from the store.
local function discard_segments(id)
  call('ZADD', P .. KEY.discarded, now, id)
end

-- A namespace offloads its results from the day an aggregator with a store first runs in it. From then on the bytes of
-- the results that are still in Redis are counted, in the field `waitingBytes` of each batch and of the namespace.
-- @include batches/lib/batch.lua storage/lib/counts.lua

local function count_waiting(id, bytes)
  if not has_key(P .. KEY.offloading) then return end
  add_count(batch_key(id), 'waitingBytes', bytes)
  add_count(P .. KEY.offloading, 'waitingBytes', bytes)
end

-- The waiting results as a share of the most that may wait. At 1, admission stops.
local function pressure()
  local bytes, max_bytes = unpack(call('HMGET', P .. KEY.offloading, 'waitingBytes', 'maxBytes'))
  return bytes and max_bytes and bytes / max_bytes or 0
end

-- A schedule's hash. While the rows of a run are being copied, its field `filling` names the run's batch, and `copied`
-- counts the rows that have been passed.
-- @include admission/lib/backlog.lua batches/lib/batch.lua

-- The name of the schedule's hash. Its other keys add a suffix from SCHEDULE to this name.
local function schedule_key(id)
  return P .. KEY.schedule .. id
end

-- Seals the batch that is being filled. One that is not `whole` ends like a batch whose producer died.
local function end_filling(id, whole)
  local S = schedule_key(id)
  local batch = call('HGET', S, 'filling')
  call('HDEL', S, 'filling', 'copied')
  if not batch or call('EXISTS', batch_key(batch)) == 0 then return end
  call('HSET', batch_key(batch), 'sealed', 1)
  if not whole then call('HSET', batch_key(batch), 'incomplete', 1) end
  request_summary(batch)
  wake_batch(batch, now)
end

local function is_under_way(batch)
  return call('EXISTS', batch_key(batch)) == 1 and not is_drained(batch)
end

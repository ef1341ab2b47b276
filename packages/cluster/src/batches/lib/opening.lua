-- Opens batches, and the runs of a batch.
-- @include batches/lib/batch.lua batches/lib/samples.lua batches/lib/sharing.lua maintenance/lib/tasks.lua

-- Lists a batch as running, and starts its samples and its deadline.
local function start_run(id)
  call('SADD', P .. KEY.running, id)
  restart_samples(id)
  join_sharing_group(id)
  local deadline_ms = tonumber(call('HGET', batch_key(id), 'deadlineMs'))
  if deadline_ms then plan_maintenance(MAINTENANCE.deadline, id, now + deadline_ms) end
end

-- Makes an empty, running batch from a `BatchDescription` (see lifecycle.ts). `key` is its idempotency key, or ''.
local function open_batch(id, key, description)
  local deadline_ms, sharing_key = description[1], description[2]
  call('HSET', batch_key(id), 'state', 'running', 'createdAt', math.floor(now), 'total', 0, 'run', 1, 'folded', 0,
    'key', key, 'deadlineMs', deadline_ms, SHARING_KEY_FIELD, sharing_key, unpack(description, 3))
  call('ZADD', P .. KEY.batches, now, id)
  start_run(id)
end

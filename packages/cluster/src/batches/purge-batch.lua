-- Removes a batch and all its keys, whether it runs or has ended. With `onlyIfExpired` it acts only if the batch's time
-- is up. The first call removes all but the backlogs, which go a bounded part at a time. Until they are gone the batch
-- counts as expired, so a maintenance task finishes what a caller that died has begun.
-- @include admission/lib/backlog.lua batches/lib/batch.lua batches/lib/sharing.lua maintenance/lib/tasks.lua
-- @include admission/lib/ready.lua offload/lib/offloading.lua storage/lib/full.lua
local id, only_if_expired = args.id, args.onlyIfExpired
local B = batch_key(id)
if only_if_expired and not is_maintenance_due(MAINTENANCE.expire, id) then return 'done' end
go_on_when_full()

local key, sharing_key, segment = unpack(call('HMGET', B, 'key', SHARING_KEY_FIELD, 'segment'))
if key and call('GET', P .. KEY.idempotency .. key) == id then call('DEL', P .. KEY.idempotency .. key) end
if sharing_key then leave_sharing_group(id) end
if segment then discard_segments(id) end
uncount_waiting(id)
call('ZREM', P .. KEY.offloads, id)
call('UNLINK', B)
for _, suffix in pairs(BATCH) do
  if suffix ~= BATCH.backlogs and suffix ~= BATCH.groupTurn then call('UNLINK', B .. suffix) end
end
for _, kind in pairs(MAINTENANCE) do
  -- That task belongs to a schedule, which may have the same id.
  if kind ~= MAINTENANCE.advanceSchedule then drop_maintenance(kind, id) end
end
local backlogs_left = drop_backlogs(id)
call('ZREM', P .. KEY.batches, id)
call('ZREM', P .. KEY.oneOffs, id)
if call('EXISTS', P .. KEY.batches) == 0 then call('UNLINK', P .. KEY.oneOffs, P .. KEY.oneOffsUpTo) end
call('SREM', P .. KEY.running, id)
unschedule_batch(id)
call('SREM', P .. KEY.unsummarized, id)
plan_maintenance(backlogs_left and MAINTENANCE.expire or MAINTENANCE.removeJobs, id, now)
return backlogs_left and 'more' or 'done'

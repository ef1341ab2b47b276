-- Removes a batch and all its keys, a bounded part at a time. With `onlyIfExpired` it acts only if the batch's time is
-- up. A running batch must have been stopped, and its rows cancelled, before this.
-- @include admission/lib/backlog.lua batches/lib/batch.lua batches/lib/sharing.lua maintenance/lib/tasks.lua
local id, only_if_expired = args.id, args.onlyIfExpired
local B = batch_key(id)
if only_if_expired and not is_maintenance_due(MAINTENANCE.expire, id) then return 'done' end
if drop_backlogs(id) then return 'more' end

local key, sharing_key = unpack(call('HMGET', B, 'key', SHARING_KEY_FIELD))
if key and call('GET', P .. KEY.idempotency .. key) == id then call('DEL', P .. KEY.idempotency .. key) end
if sharing_key then leave_sharing_group(id) end
call('UNLINK', B)
for _, suffix in pairs(BATCH) do call('UNLINK', B .. suffix) end
for _, kind in pairs(MAINTENANCE) do
  -- That task belongs to a schedule, which may have the same id.
  if kind ~= MAINTENANCE.advanceSchedule then drop_maintenance(kind, id) end
end
call('ZREM', P .. KEY.batches, id)
call('SREM', P .. KEY.running, id)
call('ZREM', P .. KEY.due, id)
call('SREM', P .. KEY.unsummarized, id)
plan_maintenance(MAINTENANCE.removeJobs, id, now)
return 'done'

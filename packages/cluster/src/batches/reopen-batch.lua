-- Begins the run after `run`, if the batch is drained, and returns how many rows will run again. The log and the
-- summary start afresh, so that each run logs each row exactly once. requeue-rows.lua then goes through the rows.
-- @include batches/lib/batch.lua batches/lib/opening.lua maintenance/lib/tasks.lua
local id, from_run = args.id, args.run
local B = batch_key(id)
local run, failed, cancelled, total = unpack(call('HMGET', B, 'run', OUTCOME.failed, OUTCOME.cancelled, 'total'))
-- A repeated call gets the answer of the first.
if run ~= from_run then return tonumber(call('HGET', B, 'again')) or 'running' end
if not is_drained(id) or maintenance_time(MAINTENANCE.cancelRows, id) then return 'running' end
local again = (tonumber(failed) or 0) + (tonumber(cancelled) or 0)
if again == 0 and call('EXISTS', B .. BATCH.followUps) == 0 then return 0 end

call('HSET', B, 'state', 'running', 'run', run + 1, 'again', again, 'folded', 0, 'reopened', 0, 'reopenEnd', total)
start_run(id)
call('HDEL', B, OUTCOME.ok, OUTCOME.failed, OUTCOME.skipped, OUTCOME.cancelled, 'tally', 'stop', 'swept', 'endedAt',
  'offloaded', 'problem')
call('UNLINK', B .. BATCH.log, B .. BATCH.progress, B .. BATCH.losses, B .. BATCH.delayed, B .. BATCH.pendingFanOuts)
drop_maintenance(MAINTENANCE.expire, id)
plan_maintenance(MAINTENANCE.requeueRows, id, now)
return again

-- Stops a batch at once, whatever its size: none of its URLs is admitted or started after this. cancel-rows.lua then
-- gives the waiting rows their results. A batch that is drained or already stopped is left as it is.
-- With `run`, only that run is stopped. `problem` becomes the message of the waiting rows.
-- @include batches/lib/batch.lua batches/lib/sharing.lua maintenance/lib/tasks.lua
local id, reason = args.id, args.reason
if args.run and current_run(id) ~= args.run then return 'unchanged' end
if reason == 'deadline' and not is_maintenance_due(MAINTENANCE.deadline, id) then return 'unchanged' end
drop_maintenance(MAINTENANCE.deadline, id)

if not current_run(id) or is_drained(id) then return 'unchanged' end
leave_sharing_group(id)
call('HSET', batch_key(id), 'stop', reason, 'swept', 0)
if args.problem then call('HSET', batch_key(id), 'problem', args.problem) end
request_summary(id)
plan_maintenance(MAINTENANCE.cancelRows, id, now)
return 'stopped'

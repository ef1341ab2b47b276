-- Removes a schedule and all its keys. Its batches stay, run on, and expire like any other.
-- @include maintenance/lib/tasks.lua schedules/lib/schedule.lua
local id = args.id
local S = schedule_key(id)
local removed = call('ZREM', P .. KEY.schedules, id)
end_filling(id, false)
call('UNLINK', S)
for _, suffix in pairs(SCHEDULE) do call('UNLINK', S .. suffix) end
drop_maintenance(MAINTENANCE.advanceSchedule, id)
return removed == 1 and 'deleted' or 'unknown'

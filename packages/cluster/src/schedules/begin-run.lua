-- Handles a tick once: one that is repeated, or older than the last, does nothing. The tick begins a run, unless there
-- is a `problem` or the run before is still under way. The run becomes a maintenance task, so no crash can lose it.
-- @include maintenance/lib/tasks.lua schedules/lib/schedule.lua
local id, tick, batch, problem = args.id, args.tick, args.batch, args.problem
local S = schedule_key(id)
local kind, last_tick, filling = unpack(call('HMGET', S, 'kind', 'tick', 'filling'))
if not kind then return 'gone' end
if last_tick and tick <= tonumber(last_tick) then return 'stale' end

-- The first write is a delete, so that a Redis that is full can still store why its schedules stand still.
call('HDEL', S, 'tick')
call('HSET', S, 'tick', integer(tick), 'problem', problem or '')
plan_maintenance(MAINTENANCE.advanceSchedule, id, now)
local previous = kind == SCHEDULE_KIND.batch and call('LINDEX', S .. SCHEDULE.batches, 0)
if problem or filling or (previous and is_under_way(previous)) then
  call('HINCRBY', S, 'skipped', 1)
  return 'skipped'
end
call('HSET', S, 'filling', batch, 'copied', 0)
return 'begun'

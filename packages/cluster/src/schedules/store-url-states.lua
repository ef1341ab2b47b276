-- Stores the states that a reducer made of the results from read-unreduced.lua, by compare-and-set: nothing is stored
-- if a cursor has moved or a tick has begun since that read. A URL's state is written, its change is noted for the
-- webhook and its `busy` entry is deleted in this one step. So each result is reduced exactly once, and before the
-- URL runs again, whichever process crashes.
-- @include schedules/lib/schedule.lua schedules/lib/url-states.lua
-- A warning is forgotten when no result has given it for this long.
local WARNED_MS = 90 * 86400000

local S, rounds, cursors, updates = schedule_key(args.id), args.rounds, args.cursors, args.updates
if call('HGET', S, 'rounds') ~= rounds then return 'stale' end
for _, cursor in ipairs(cursors) do
  if tonumber(call('HGET', S .. SCHEDULE.cursors, cursor.batch)) ~= cursor.from then return 'stale' end
end

local function store(update)
  call('HSET', S .. SCHEDULE.states, update.digest, update.state)
  if update.failingAt then
    call('ZADD', S .. SCHEDULE.failing, update.failingAt, update.digest)
  else
    call('ZREM', S .. SCHEDULE.failing, update.digest)
  end
  if update.change then call('RPUSH', P .. KEY.changes, update.change) end
  local warning = update.warning
  if warning and call('ZADD', S .. SCHEDULE.warned, now, warning.key) == 1 then
    call('RPUSH', P .. KEY.changes, warning.note)
  end
end

for _, update in ipairs(updates) do
  -- The entry is gone if the schedule was replaced by one without this URL.
  if parse_busy(call('HGET', S .. SCHEDULE.busy, update.digest)) == update.batch then
    call('HDEL', S .. SCHEDULE.busy, update.digest)
    if update.state then store(update) end
  end
end
call('ZREMRANGEBYSCORE', S .. SCHEDULE.warned, '-inf', now - WARNED_MS)
for _, cursor in ipairs(cursors) do
  if cursor.finished then
    call('HDEL', S .. SCHEDULE.cursors, cursor.batch)
  else
    call('HSET', S .. SCHEDULE.cursors, cursor.batch, cursor.to)
  end
end
return 'stored'

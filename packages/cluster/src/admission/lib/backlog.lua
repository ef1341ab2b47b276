-- A backlog lists the waiting URLs of one batch and stage for one host, and is named "[stage ]host". The batch's
-- `backlogs` set says when admit-urls.lua should next look at each. Backlogs that wait for the same host take turns:
-- see turns.lua.
-- @include batches/lib/batch.lua

-- How long the backlog whose turn it is may leave a host idle before it loses the turn.
local TURN_MS = 100
local FRONT_OF_LINE, BACKLOGS_A_CALL = 6, 500

local function backlog_of(row)
  local stage, authority = string.match(row, '^(.-)https?://([^/]*)')
  return stage .. (string.match(authority, '^.*@(.*)') or authority)
end

local function host_of(backlog)
  return string.match(backlog, ' (.*)') or backlog
end

-- The batch's own stage has the empty name.
local function stage_of(backlog)
  return string.match(backlog, '^(.*) ') or ''
end

-- The backlog of the same stage for another host.
local function backlog_at(backlog, host)
  local stage = stage_of(backlog)
  return stage == '' and host or stage .. ' ' .. host
end

local function backlog_key(id, backlog)
  return batch_key(id) .. BATCH.backlog .. backlog
end

-- The backlogs that are parked at a scope's backlog: see parking.lua.
local function parked_key(id, backlog)
  return batch_key(id) .. BATCH.parked .. backlog
end

-- A backlog's name in its host's line of turns, which holds backlogs of all batches.
local function turn_of(id, backlog)
  return id .. ' ' .. backlog
end

local function split_turn(turn)
  return string.match(turn, '^(%S+) (.*)')
end

-- Makes admit-urls.lua look at a batch at the time `at`, or earlier.
local function wake_batch(id, at)
  call('ZADD', P .. KEY.due, 'LT', at, id)
end

-- The sorted set that says when to look at a backlog. A batch stands in the line of its rate group as a backlog does at
-- a host, under the group's name, which starts with a slash.
local function wake_times_key(id, backlog)
  return batch_key(id) .. (string.sub(backlog, 1, 1) == '/' and BATCH.groupTurn or BATCH.backlogs)
end

-- A backlog that is due already has woken its batch before.
local function wake_backlog(id, backlog)
  if call('ZADD', wake_times_key(id, backlog), 'XX', 'LT', 'CH', now, backlog) == 1 then wake_batch(id, now) end
end

-- Adds row indexes to a backlog. `push` is LPUSH for the front and RPUSH for the back.
local function push_backlog(id, backlog, push, ...)
  call(push, backlog_key(id, backlog), ...)
  call('ZADD', batch_key(id) .. BATCH.backlogs, 'NX', now, backlog)
  wake_batch(id, now)
end

-- Delays one URL without holding up its backlog.
local function delay_url(id, backlog, index, delay_ms)
  call('ZADD', batch_key(id) .. BATCH.delayed, now + delay_ms, index .. ' ' .. backlog)
  wake_batch(id, now + delay_ms)
end

-- Moves at most `limit` delayed URLs that are due to the front of their backlogs, and returns how many.
local function promote_delayed(id, limit)
  local key = batch_key(id) .. BATCH.delayed
  local due = call('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', 0, limit)
  for _, member in ipairs(due) do
    local index, backlog = string.match(member, '^(%d+) (.*)')
    push_backlog(id, backlog, 'LPUSH', index)
  end
  if #due > 0 then call('ZREM', key, unpack(due)) end
  return #due
end

-- The first backlogs in a host's line. More than two matter only when they are stages of one batch.
local function front_of_line(host)
  return call('ZRANGE', P .. KEY.turns .. host, 0, FRONT_OF_LINE - 1)
end

-- Has admit-urls.lua check a host's line for a lapsed turn at the time `at`, or earlier.
local function watch_line(host, at)
  call('ZADD', P .. KEY.lines, 'LT', at, host)
end

-- Wakes the backlog that is next at a host, and any stages of its batch just behind it, which may pass it.
-- Returns whether any backlog waits for the host.
local function pass_turn(host)
  local front = front_of_line(host)
  local first_id = front[1] and split_turn(front[1])
  for _, turn in ipairs(front) do
    local id, backlog = split_turn(turn)
    if id ~= first_id then break end
    wake_backlog(id, backlog)
  end
  if #front > 1 then watch_line(host, now + TURN_MS) end
  return #front > 0
end

-- Takes a backlog out of its host's line, and lets the next one go on. Returns whether there is one.
local function leave_line(id, backlog)
  local host = host_of(backlog)
  local stood_in_line = call('ZREM', P .. KEY.turns .. host, turn_of(id, backlog)) == 1
  local others_wait = pass_turn(host)
  if stood_in_line and not others_wait then call('ZREM', P .. KEY.lines, host) end
  return others_wait
end

-- Drops some of a batch's backlogs, and returns whether more are left.
local function drop_backlogs(id)
  local group = call('ZPOPMIN', batch_key(id) .. BATCH.groupTurn)[1]
  if group then leave_line(id, group) end
  local key = batch_key(id) .. BATCH.backlogs
  local popped = call('ZPOPMIN', key, BACKLOGS_A_CALL)
  for n = 1, #popped, 2 do
    call('UNLINK', backlog_key(id, popped[n]), parked_key(id, popped[n]))
    leave_line(id, popped[n])
  end
  return call('EXISTS', key) == 1
end

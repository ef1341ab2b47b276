-- A backlog lists the waiting URLs of one batch and stage for one host, and is named "[stage ]host". The batch's
-- `backlogs` set says when admit-urls.lua should next look at each. Backlogs that wait for the same host take turns.
-- @include batches/lib/batch.lua

-- How long the backlog whose turn it is may leave a host idle before it loses the turn.
local TURN_MS = 100
local BACKLOGS_A_CALL = 500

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

local function wake_backlog(id, backlog, at)
  call('ZADD', batch_key(id) .. BATCH.backlogs, 'XX', 'LT', at, backlog)
  wake_batch(id, at)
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

-- Wakes the backlog that is next at a host, and a little later the second, in case the first does not use its turn.
-- Returns whether any backlog waits for the host.
local function pass_turn(host)
  local turns = call('ZRANGE', P .. KEY.turns .. host, '0', '1')
  for place, turn in ipairs(turns) do
    local id, backlog = split_turn(turn)
    wake_backlog(id, backlog, now + (place - 1) * (TURN_MS + 1))
  end
  return #turns > 0
end

-- Takes a backlog out of its host's line, and lets the next one go on.
local function give_up_turn(id, backlog)
  local host = host_of(backlog)
  if call('ZREM', P .. KEY.turns .. host, turn_of(id, backlog)) == 1 then pass_turn(host) end
end

-- Drops some of a batch's backlogs, and returns whether more are left.
local function drop_backlogs(id)
  local key = batch_key(id) .. BATCH.backlogs
  local popped = call('ZPOPMIN', key, BACKLOGS_A_CALL)
  for n = 1, #popped, 2 do
    call('UNLINK', backlog_key(id, popped[n]))
    give_up_turn(id, popped[n])
  end
  return call('EXISTS', key) == 1
end

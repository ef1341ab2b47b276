-- A backlog lists the waiting URLs of one batch and stage for one host. It is named "[stage ]host", and the batch's
-- `backlogs` set says when admit.lua should next look at it. Backlogs that a host holds up take turns at it.

-- How long the backlog whose turn it is may leave a host idle before it loses that turn.
local TURN_MS = 100

local function host_of(backlog)
  return string.match(backlog, ' (.*)') or backlog
end

-- A backlog's name among those of all batches.
local function turn_of(id, backlog)
  return id .. ' ' .. backlog
end

local function split_turn(turn)
  return string.match(turn, '^(%S+) (.*)')
end

local function look_at_batch(id, at)
  call('ZADD', P .. 'due', 'LT', at, id)
end

local function wake_backlog(id, backlog, at)
  call('ZADD', batch_key(id) .. ':backlogs', 'XX', 'LT', at, backlog)
  look_at_batch(id, at)
end

-- `push` is LPUSH for the front and RPUSH for the back.
local function push_backlog(id, backlog, push, ...)
  local B = batch_key(id)
  call(push, B .. ':backlog:' .. backlog, ...)
  call('ZADD', B .. ':backlogs', 'NX', now, backlog)
  look_at_batch(id, now)
end

-- One URL waits by itself, and then goes to the front of its backlog.
local function push_later(id, backlog, index, delay)
  call('ZADD', batch_key(id) .. ':later', now + delay, index .. ' ' .. backlog)
  look_at_batch(id, now + delay)
end

-- Wakes the backlog that is next at a host, and the one behind it in case the first does not come.
local function pass_turn(host)
  local turns = call('ZRANGE', P .. 'turns:' .. host, '0', '1')
  for place, turn in ipairs(turns) do
    local id, backlog = split_turn(turn)
    wake_backlog(id, backlog, now + (place - 1) * (TURN_MS + 1))
  end
  return #turns > 0
end

-- Drops some of a batch's backlogs, and says whether there are more.
local function drop_backlogs(id)
  local B = batch_key(id)
  local popped = call('ZPOPMIN', B .. ':backlogs', 500)
  for n = 1, #popped, 2 do
    local host = host_of(popped[n])
    call('UNLINK', B .. ':backlog:' .. popped[n])
    if call('ZREM', P .. 'turns:' .. host, turn_of(id, popped[n])) == 1 then pass_turn(host) end
  end
  return call('EXISTS', B .. ':backlogs') == 1
end

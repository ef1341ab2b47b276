-- The window holds the URLs that have a BullMQ job, each under the ticket of that job. Only the holder of the current
-- ticket may act on a URL, which makes every step safe to repeat and a resumed zombie harmless.

local function window_field(id, index)
  return id .. '-' .. index
end

-- `claimer` is '-' until a worker starts the job. With HSETNX as the command, says whether the seat was free.
local function write_seat(command, id, index, ticket, claimer, backlog)
  return 1 == call(command, P .. 'window', window_field(id, index), ticket .. ' ' .. claimer .. ' ' .. backlog)
end

-- With a ticket, finds the seat only if that ticket is the current one.
local function find_seat(id, index, ticket)
  local text = call('HGET', P .. 'window', window_field(id, index))
  if not text then return nil end
  local current, claimer, backlog = string.match(text, '^(%S+) (%S+) (.*)')
  if ticket and ticket ~= current then return nil end
  return { id = id, index = index, claimer = claimer, claimed = claimer ~= '-', backlog = backlog, host = host_of(backlog) }
end

local function leave_queue(seat)
  add_count(P .. 'queued', seat.host, -1)
  add_count(batch_key(seat.id), 'queued', -1)
end

-- Nothing for a batch that was stopped or is gone.
local current_run = once(function(id)
  local run, stop = unpack(call('HMGET', batch_key(id), 'run', 'stop'))
  return not stop and run
end)

local offer_room = once(function(turn)
  local id, backlog = split_turn(turn)
  pass_turn(host_of(backlog))
  -- Even when it is not next: it may be a stage that passes those ahead of it.
  wake_backlog(id, backlog, now)
end)

-- Deletes first. A script whose first write frees memory runs to its end, even in a Redis that is full.
local function release(seat)
  call('HDEL', P .. 'window', window_field(seat.id, seat.index))
  add_count(P .. 'in-flight', seat.host, -1)
  if not seat.claimed then leave_queue(seat) end
  offer_room(turn_of(seat.id, seat.backlog))
end

-- Takes back a URL whose job is gone. If a worker had begun it, that counts against the URL, which may be what kills
-- its workers. Returns true when the URL has been given up.
local function reclaim(seat)
  local B = batch_key(seat.id)
  release(seat)
  if not current_run(seat.id) then return false end
  if seat.claimed and call('HINCRBY', B .. ':losses', seat.index, 1) >= MAX_LOSSES then
    return conclude(seat.id, seat.index, 'f!worker_lost')
  end
  push_backlog(seat.id, seat.backlog, 'LPUSH', seat.index)
  return false
end

-- The two ends of one step of a URL. It needs lib/backlog.lua, lib/ledger.lua and lib/window.lua.

local SHARED_FLIGHT_POLL_MS = 250

local function is_in_flight_elsewhere(id, index)
  for _, other in ipairs(wanted_elsewhere(id, index)) do
    local seat = find_seat(other.id, other.index)
    if seat and seat.claimed then return true end
  end
  return false
end

-- A ticket is started once: a second claimer means that the first one died. A request that another batch has in flight
-- is not sent again; that batch's result will serve both.
local function claim_url(id, index, ticket, claimer)
  local B, seat = batch_key(id), find_seat(id, index, ticket)
  if not seat then return { 'stale' } end
  local run = current_run(id)
  if not run or call('HEXISTS', B .. ':results', index) == 1 then
    release(seat)
    return { 'stale' }
  end

  if not seat.claimed then
    if is_in_flight_elsewhere(id, index) then
      release(seat)
      push_later(id, seat.backlog, index, SHARED_FLIGHT_POLL_MS)
      return { 'stale' }
    end
    leave_queue(seat)
    write_seat('HSET', id, index, ticket, claimer, seat.backlog)
  elseif seat.claimer ~= claimer then
    return { reclaim(seat) and 'lost' or 'stale' }
  end
  local progress = has_key(B .. ':progress') and call('HGET', B .. ':progress', index)
  local losses = has_key(B .. ':losses') and call('HGET', B .. ':losses', index)
  return { 'claimed', run, task_of(call('HGET', B .. ':rows', index)), progress, losses }
end

-- Frees the seat, stores the result for every row that wants it, and keeps the follow-ups, all or nothing. Only the
-- current ticket is heard, so a result is recorded exactly once however often the URL was fetched.
local function record_url(id, index, ticket, stored, follow_ups)
  local seat = find_seat(id, index, ticket)
  if not seat then return 0 end
  release(seat)
  if not current_run(id) then return 0 end

  local wanted = wanted_elsewhere(id, index)
  wanted[#wanted + 1] = { id = id, index = index }
  for _, place in ipairs(wanted) do
    if conclude(place.id, place.index, stored) then
      local B = batch_key(place.id)
      if has_key(B .. ':progress') then call('HDEL', B .. ':progress', place.index) end
      for chunk in string.gmatch(follow_ups, '[^\r]+') do call('RPUSH', B .. ':found', place.index .. '\n' .. chunk) end
      if place.id ~= id then look_at_batch(place.id, now) end
    end
  end
  return 1
end

-- Lists one page of the window: the seats that are old enough for their jobs to exist, as
-- {queue, id, index, ticket, 1 if nobody will take its job}.
-- @include slots
local cursor, min_age_ms = ARGV[1], tonumber(ARGV[2])
local next_cursor, fields = unpack(call('HSCAN', P .. 'window', cursor, 'COUNT', 200))
local seats = {}
for n = 1, #fields, 2 do
  local id, index = string.match(fields[n], '^(.*)-(%d+)$')
  local ticket, claimer = string.match(fields[n + 1], '^(%d+) (%S+)')
  -- After a failover the clock is another machine's, and a ticket may seem to lie ahead.
  if math.abs(now - ticket / 1000) >= min_age_ms then
    local queue = call('HGET', batch_key(id), 'queue') or 'urls'
    local unserved = slots_of(queue) == 0 or (claimer == '-' and is_set_aside(queue))
    seats[#seats + 1] = { queue, id, index, ticket, unserved and 1 or 0 }
  end
end
return { next_cursor, seats }

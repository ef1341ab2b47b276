-- Renews one service's entry, or without a `description` removes it. Also removes services that have gone silent.
-- The `slots` hash always holds, for each queue, the sum of the slots of the listed workers.
-- @include maintenance/lib/leases.lua storage/lib/full.lua
local name, description, ttl_ms = args.name, args.description, args.ttlMs

local function count_slots(text, sign)
  for queue, slots in pairs(cjson.decode(text).slots) do call('HINCRBY', P .. KEY.slots, queue, sign * slots) end
end

local function remove(service)
  local text = call('HGET', P .. KEY.services, service)
  call('ZREM', P .. KEY.alive, service)
  call('ZREM', P .. KEY.current, service)
  if call('HDEL', P .. KEY.services, service) == 1 then count_slots(text, -1) end
end

go_on_when_full()
note_pulse()
local silent = call('ZRANGEBYSCORE', P .. KEY.alive, '-inf', lease_clock(ttl_ms), 'LIMIT', 0, 100)
for _, service in ipairs(silent) do remove(service) end
-- A service of version 0.1 removes silent ones from the other keys only.
call('ZREMRANGEBYSCORE', P .. KEY.current, '-inf', lease_clock(ttl_ms))
remove(name)
if description then
  call('HSET', P .. KEY.services, name, description)
  call('ZADD', P .. KEY.alive, now + ttl_ms, name)
  call('ZADD', P .. KEY.current, now + ttl_ms, name)
  count_slots(description, 1)
end

-- An aggregator's sign of life, with the `location` of its store if it has one.
-- The first with a store takes the namespace to format 2, once no service is left that knows only format 1. It then
-- plans the offloading of the batches that exist, some in each call; the field `scan` is the cursor.
-- One without a store lifts the limit on waiting results when no other serves the store, since nothing would move them.
-- @include maintenance/lib/versions.lua offload/lib/offloading.lua offload/lib/planning.lua storage/lib/full.lua
local BATCHES_A_CALL = 200

local key, location = P .. KEY.offloading, args.location
if not location then
  if not is_store_served() then call('HDEL', key, 'maxBytes') end
  return 'done'
end
if call('EXISTS', key) == 0 and has_older_services(true) then return 'older services' end

go_on_when_full()
if call('HSETNX', key, 'location', location) == 1 then
  call('SET', args.formatKey, args.format)
  call('HSET', key, 'scan', 0)
end
call('HSET', key, 'location', location, 'maxBytes', integer(args.maxBytes), 'servedAt', now)

local cursor = call('HGET', key, 'scan')
if not cursor then return 'done' end
local next_cursor, found = unpack(call('ZSCAN', P .. KEY.batches, cursor, 'COUNT', BATCHES_A_CALL))
for n = 1, #found, 2 do plan_offload(found[n]) end
if next_cursor == '0' then call('HDEL', key, 'scan') else call('HSET', key, 'scan', next_cursor) end
return 'more'

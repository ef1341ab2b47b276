-- Lists the descriptions of the workers and aggregators that are alive. It changes nothing.
-- @include maintenance/lib/leases.lua
local descriptions = {}
for n, name in ipairs(call('ZRANGEBYSCORE', P .. KEY.alive, lease_clock(args.ttlMs), '+inf')) do
  descriptions[n] = call('HGET', P .. KEY.services, name)
end
return descriptions

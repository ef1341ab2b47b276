-- Tells how results are getting to the store. It changes nothing.
-- @include offload/lib/offloading.lua
local location, bytes, problem = unpack(call('HMGET', P .. KEY.offloading, 'location', 'waitingBytes', 'problem'))
return cjson.encode({
  location = location or nil,
  served = is_store_served(),
  waitingBytes = tonumber(bytes) or 0,
  backedUp = pressure() >= 1,
  problem = call('EXISTS', P .. KEY.offloads) == 1 and problem or nil,
})

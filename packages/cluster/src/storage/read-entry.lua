-- Reads an entry of the shared store, with its age by Redis's clock.
local value, at = unpack(call('HMGET', P .. KEY.store .. args.key, 'value', 'at'))
return value and { value, math.floor(math.max(now - at, 0)) }

-- Writes an entry of the shared store together with its expiry, so that no entry is ever without one.
local key = P .. KEY.store .. args.key
call('HSET', key, 'value', args.value, 'at', now)
call('PEXPIRE', key, integer(args.ttlMs))

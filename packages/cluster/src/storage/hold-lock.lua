-- Takes or renews a lock, or releases it when `ttlMs` is 0. Another holder's lock is never touched.
local key, holder, ttl_ms = P .. KEY.lock .. args.key, args.holder, args.ttlMs
local current = call('GET', key)
if current and current ~= holder then return 'busy' end
if ttl_ms == 0 then call('DEL', key) else call('SET', key, holder, 'PX', integer(ttl_ms)) end
return 'done'

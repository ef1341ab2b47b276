-- Writes an entry of the shared store together with its expiry, so that no entry is ever without one. An entry that
-- would exceed its quota is not written. A quota's hash counts bytes by the minute in which they expire, so its size
-- does not grow with the entries. An entry that is written twice counts twice, which only leaves less room.
local MINUTE_MS = 60000

local key, value, ttl_ms, quota = P .. KEY.store .. args.key, args.value, args.ttlMs, args.quota

if quota then
  local usage = P .. KEY.store .. 'quota:' .. quota.name
  local counts, used, expired = call('HGETALL', usage), 0, {}
  for n = 1, #counts, 2 do
    if counts[n] * MINUTE_MS > now then used = used + counts[n + 1] else expired[#expired + 1] = counts[n] end
  end
  if used + #value > quota.bytes then return end
  call('HINCRBY', usage, integer(math.ceil((now + ttl_ms) / MINUTE_MS)), #value)
  -- Delete after the write, since a full Redis lets a script go on whose first write is a delete.
  if #expired > 0 then call('HDEL', usage, unpack(expired)) end
  call('PEXPIRE', usage, integer(math.max(call('PTTL', usage), ttl_ms)))
end

call('HSET', key, 'value', value, 'at', now)
call('PEXPIRE', key, integer(ttl_ms))

-- Sets the ceiling of a host or wildcard, or without a `rate` lifts it. A wait that the old ceiling imposed is
-- shortened, so that the change takes effect at once.
-- @include admission/lib/backlog.lua limiter/lib/bucket.lua limiter/lib/scopes.lua storage/lib/full.lua
local host, rate = args.host, tonumber(args.rate)
local before = tonumber(call('HGET', P .. KEY.ceilings, host))
go_on_when_full()
if rate then call('HSET', P .. KEY.ceilings, host, args.rate) else call('HDEL', P .. KEY.ceilings, host) end
if is_wildcard(host) then
  call(rate and 'SADD' or 'SREM', P .. KEY.wildcards, host)
  -- Version 0.1 stored a pattern as the name of a host.
  call('HDEL', P .. KEY.ceilings, '*.' .. string.sub(host, 2))
end

-- Only a ceiling below one request a second imposes a wait worth shortening. With a higher one, a long wait comes from
-- a batch's own rate, and must stay.
if before and before < math.min(rate or 1, 1) then
  local state = read_host(host)
  local most = now + math.max(1000 / math.min(rate or 1, 1), state.crawlDelayMs, slow_interval(state))
  if state.fullAt > most then call('HSET', host_key(host), 'fullAt', most) end
end
pass_turn(host)

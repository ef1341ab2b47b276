-- Pauses a host that refused a request, for every worker. Refusals that arrive during one pause count as one round, so
-- that six requests in flight do not make six strikes or halve the rate six times.
-- The host is also listed in the index of paused hosts, from which each call removes some pauses that have ended.
-- @include limiter/lib/bucket.lua storage/lib/full.lua
local MAX_REMOVED = 100

local host, refusal = args.host, args.refusal
local state = read_host(host)
-- A request that was in flight when Redis filled up may still be refused, and its host must get its pause.
go_on_when_full()

if now >= state.pausedUntil then
  state.strikes = state.strikes + 1
  if not refusal.retryAfterMs then
    local repeated = now - state.slowedAt < SLOW_DOWN.repeatMs
    local current = effective_bucket(host, state, refusal.intervalMs, 1, 0)
    local doubled = math.min(math.max(2 * current, SLOW_DOWN.minIntervalMs), SLOW_DOWN.maxIntervalMs)
    state.slowMs = repeated and doubled or slow_interval(state)
    state.slowedAt = now
  end
end
local backoff = math.min(refusal.firstPauseMs * 2 ^ (math.max(state.strikes, 1) - 1), refusal.maxPauseMs)
state.pausedUntil = math.max(state.pausedUntil, now + (refusal.retryAfterMs or backoff))
call('HSET', host_key(host), 'pausedUntil', state.pausedUntil, 'strikes', state.strikes, 'slowMs', state.slowMs,
  'slowedAt', state.slowedAt)
set_host_expiry(host, state)

local index = P .. KEY.paused
local ended = math.min(call('ZCOUNT', index, '-inf', now), MAX_REMOVED)
if ended > 0 then call('ZREMRANGEBYRANK', index, 0, ended - 1) end
call('ZADD', index, math.ceil(state.pausedUntil), host)
call('PEXPIREAT', index, integer(call('ZRANGE', index, -1, -1, 'WITHSCORES')[2]))

-- Pauses a host that refused a request, for every worker. Refusals that arrive during one pause count as one round, so
-- that six requests in flight do not make six strikes or halve the rate six times.
-- @include limiter/lib/bucket.lua
local host, refusal = args.host, args.refusal
local state = read_host(host)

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

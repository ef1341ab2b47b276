-- Token buckets. A bucket is stored as one number, the time at which it is full again.
-- The in-process MemoryLimiter follows the same rules.

-- Tolerance for sums of fractional intervals, which are not exact.
local ROUNDING_MS = 0.01

local function host_key(host)
  return P .. KEY.host .. host
end

local function read_host(host)
  local f = call('HMGET', host_key(host), 'fullAt', 'pausedUntil', 'strikes', 'slowedAt', 'slowMs', 'crawlDelayMs',
    'coldUntil')
  return {
    fullAt = tonumber(f[1]) or 0,
    pausedUntil = tonumber(f[2]) or 0,
    strikes = tonumber(f[3]) or 0,
    slowedAt = tonumber(f[4]) or 0,
    slowMs = tonumber(f[5]) or 0,
    crawlDelayMs = tonumber(f[6]) or 0,
    coldUntil = tonumber(f[7]) or 0,
  }
end

-- Lets a host's hash expire once its bucket is full and its refusals are forgotten. A missing hash means the same.
local function set_host_expiry(host, state)
  local needed_until = math.max(state.fullAt, state.pausedUntil + SLOW_DOWN.forgetMs, now)
  call('PEXPIREAT', host_key(host), integer(needed_until + COLD_START.restMs))
end

-- Whether the host has refused so often that its URLs fail without a request until the pause ends.
local function is_refusing(state)
  return state.strikes >= MAX_REFUSALS and now < state.pausedUntil
end

-- The interval that a host's refusals have imposed. It shrinks with the time since the last one.
local function slow_interval(state)
  local since = now - state.slowedAt
  if since > SLOW_DOWN.forgetMs then return 0 end
  return state.slowMs * 2 ^ (-since / SLOW_DOWN.recoveryMs)
end

-- The interval and burst for a request, after the host's ceiling, Crawl-delay and slow-down. The burst is 1 for a host
-- that asked for a lower rate, by Crawl-delay or by refusing.
local function effective_bucket(host, state, interval, burst, crawl_delay)
  local ceiling = tonumber(call('HGET', P .. KEY.ceilings, host))
  if ceiling and 1000 / ceiling > interval then
    interval, burst = 1000 / ceiling, math.min(burst, math.ceil(ceiling))
  end
  local asked = math.max(crawl_delay, slow_interval(state))
  if asked > interval or crawl_delay > 0 then return math.max(asked, interval), 1 end
  return interval, burst
end

-- How many tokens the bucket holds now.
local function bucket_tokens(state, interval, burst)
  local short = math.max(state.fullAt - math.max(now, state.coldUntil), 0)
  return burst - math.ceil(math.max(short - ROUNDING_MS, 0) / interval)
end

-- How long until there is a token for a request that has `ahead` others before it.
local function bucket_wait(state, interval, burst, ahead)
  if interval == 0 or bucket_tokens(state, interval, burst) > ahead then return 0 end
  return math.max(state.fullAt - now, 0) + (ahead + 1 - burst) * interval
end

-- A rate group's bucket is stored like a host's, under a name that no host can have.
local function group_name(group)
  return '/' .. group.key
end

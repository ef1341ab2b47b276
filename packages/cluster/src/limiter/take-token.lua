-- Takes one token from a host's bucket and one from its rate group's, or neither. A token that is due within MOMENT_MS
-- is reserved. Returns {one of VERDICT, milliseconds to wait}.
-- rate-limiter-flexible runs this script and passes only a key, so the named arguments follow the prefix in the key.
-- @include limiter/lib/bucket.lua
local request = cjson.decode(string.sub(KEYS[1], #P + 2))
local host, pace = request.host, request.pace

local state, group = read_host(host), pace.group
if is_refusing(state) then return { VERDICT.refusing, 0 } end
local interval, burst = effective_bucket(host, state, pace.intervalMs, pace.burst, pace.crawlDelayMs or 0)
local group_state = group and read_host(group_name(group))
local host_wait = math.max(state.pausedUntil - now, bucket_wait(state, interval, burst, 0))
local group_wait = group and bucket_wait(group_state, group.intervalMs, group.burst, 0) or 0
local wait = math.max(host_wait, group_wait)
-- A group's token is not reserved for a host that is slower than the group, since that would hold up the other hosts.
if wait > MOMENT_MS or (group and host_wait > group_wait) then return { VERDICT.wait, math.ceil(wait) } end

if interval == 0 and not group and wait == 0 and state.strikes == 0 then return { VERDICT.unlimited, 0 } end

local function spend(name, bucket, every)
  local at = now + wait
  if at - bucket.fullAt > COLD_START.restMs then bucket.coldUntil = at + math.max(COLD_START.delayMs - every, 0) end
  bucket.fullAt = math.max(bucket.fullAt, bucket.coldUntil, at) + every
  call('HSET', host_key(name), 'fullAt', bucket.fullAt, 'coldUntil', bucket.coldUntil,
    'crawlDelayMs', bucket.crawlDelayMs)
  set_host_expiry(name, bucket)
end

state.crawlDelayMs = pace.crawlDelayMs or state.crawlDelayMs
if interval > 0 then spend(host, state, interval) end
if group then spend(group_name(group), group_state, group.intervalMs) end
return { state.strikes > 0 and VERDICT.grantedWithStrikes or VERDICT.granted, math.ceil(wait) }

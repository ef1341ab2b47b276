-- Takes one token from a host's bucket, and one from that of each scope over it and of its rate group, or none. A token
-- that is due within MOMENT_MS is reserved. Returns {one of VERDICT, milliseconds to wait}.
-- rate-limiter-flexible runs this script and passes only a key, so the named arguments follow the prefix in the key.
-- @include limiter/lib/bucket.lua limiter/lib/scopes.lua
local request = cjson.decode(string.sub(KEYS[1], #P + 2))
local host, pace, domain = request.host, request.pace, request.domain

local state, group = read_host(host), pace.group
if is_refusing(state) then return { VERDICT.refusing, 0 } end
local interval, burst = effective_bucket(host, state, pace.intervalMs, pace.burst, pace.crawlDelayMs or 0)
local group_state = group and read_host(group_name(group))
local host_wait = math.max(state.pausedUntil - now, bucket_wait(state, interval, burst, 0))
local strikes, scopes = state.strikes, {}
for _, name in ipairs(scopes_over(host, domain)) do
  local scope = read_host(name)
  if is_refusing(scope) then return { VERDICT.refusing, 0 } end
  local every, most = effective_bucket(name, scope, interval_at(name, pace), pace.burst, 0)
  host_wait = math.max(host_wait, scope.pausedUntil - now, bucket_wait(scope, every, most, 0))
  strikes = strikes + scope.strikes
  if every > 0 then scopes[#scopes + 1] = { name, scope, every } end
end
local group_wait = group and bucket_wait(group_state, group.intervalMs, group.burst, 0) or 0
local wait = math.max(host_wait, group_wait)
-- A group's token is not reserved for a host that is slower than the group, since that would hold up the other hosts.
if wait > MOMENT_MS or (group and host_wait > group_wait) then return { VERDICT.wait, math.ceil(wait) } end

if interval == 0 and #scopes == 0 and not group and wait == 0 and strikes == 0 then return { VERDICT.unlimited, 0 } end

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
for _, scope in ipairs(scopes) do spend(unpack(scope)) end
if group then spend(group_name(group), group_state, group.intervalMs) end
return { strikes > 0 and VERDICT.grantedWithStrikes or VERDICT.granted, math.ceil(wait) }

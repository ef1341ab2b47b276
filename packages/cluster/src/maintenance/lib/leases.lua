-- A lease does not count time in which Redis was down, since its holder could not renew it. Services leave a pulse
-- several times a second, and a gap in it is taken for an outage, whether Redis was dead, frozen or out of reach.
-- A time in which no service ran looks the same, and only delays a recovery by one lease.
-- @include storage/lib/full.lua

local PULSE_MS, GAP_MS = 250, 1000
-- Outages that follow each other this closely are added up.
local FLAPPING_MS = 60000

-- Leaves a pulse, and records the outage that it ends. Call it before giving up on a lease.
local function note_pulse()
  local at, back_at, down_ms = unpack(call('HMGET', P .. KEY.pulse, 'at', 'backAt', 'downMs'))
  if at and math.abs(now - at) < PULSE_MS then return end
  go_on_when_full()
  call('HSET', P .. KEY.pulse, 'at', now)
  if at and now - at > GAP_MS then
    local earlier_ms = back_at and at - back_at < FLAPPING_MS and down_ms or 0
    call('HSET', P .. KEY.pulse, 'backAt', now, 'downMs', earlier_ms + now - at - PULSE_MS)
  end
end

-- The time to compare the expiry of a lease of `lease_ms` with. It is `now`, except for one lease after an outage, when
-- it lags by the length of the outage.
local function lease_clock(lease_ms)
  local back_at, down_ms = unpack(call('HMGET', P .. KEY.pulse, 'backAt', 'downMs'))
  return back_at and math.abs(now - back_at) < lease_ms and now - down_ms or now
end

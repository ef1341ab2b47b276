-- BullMQ's lock on a job is a key that expires, so it runs on while Redis is down, and cannot be taken again. So the
-- claim of a long job has a lease of its own, which its worker renews. It is stored as "expiry length".
-- @include admission/lib/admitted.lua maintenance/lib/leases.lua

local function extend_claim(admission, expiry, lease_ms)
  call('HSET', P .. KEY.extensions, admission_field(admission.id, admission.index), expiry .. ' ' .. lease_ms)
end

-- Whether a claim still holds though its job has lost its lock. If the caller gives the `lease_ms` of such locks, and
-- an outage may be the cause, the claim is extended so that its worker has time to renew it.
local function outlives_job(admission, lease_ms)
  local extension = call('HGET', P .. KEY.extensions, admission_field(admission.id, admission.index))
  if not extension and not lease_ms then return false end
  note_pulse()
  if extension then
    local expiry, length = string.match(extension, '^(%S+) (%S+)')
    return tonumber(expiry) > lease_clock(tonumber(length))
  end
  local after_outage = lease_clock(lease_ms) < now
  if after_outage then extend_claim(admission, now, lease_ms) end
  return after_outage
end

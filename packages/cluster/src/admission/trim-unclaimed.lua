-- Removes from a sample of each queue's unclaimed URLs those that are not unclaimed. A worker of version 0.1 does not
-- know these sets, and the URLs that it claims would otherwise take up the queue's room for good. The same goes for the
-- counts at scopes.
-- @include admission/lib/admitted.lua
local SAMPLE = 500

for _, queue in ipairs(URL_QUEUES) do
  for _, field in ipairs(call('SRANDMEMBER', P .. KEY.unclaimed .. queue, SAMPLE)) do
    local admission = find_admission(split_admission_field(field))
    if not admission or admission.claimed then call('SREM', P .. KEY.unclaimed .. queue, field) end
  end
end

for _, field in ipairs(call('HRANDFIELD', P .. KEY.admittedScopes, SAMPLE) or {}) do
  if call('HEXISTS', P .. KEY.admitted, field) == 0 then leave_scopes(field) end
end

-- Corrects a sample of what a worker of version 0.1 does not keep: the unclaimed URLs, and the counts at scopes.
-- @include admission/lib/admitted.lua
for _, queue in ipairs(URL_QUEUES) do trim_unclaimed(queue) end

for _, field in ipairs(call('HRANDFIELD', P .. KEY.admittedScopes, TRIMMED_A_CALL) or {}) do
  if call('HEXISTS', P .. KEY.admitted, field) == 0 then leave_scopes(field) end
end

-- Renews the claims of a worker's long jobs. Only current fencing tokens are accepted.
-- @include admission/lib/admitted.lua admission/lib/extensions.lua storage/lib/full.lua
go_on_when_full()
for _, held in ipairs(args.admissions) do
  local admission = find_admission(held.batch, held.index, held.fencingToken)
  if admission and admission.claimed then extend_claim(admission, now + args.leaseMs, args.leaseMs) end
end

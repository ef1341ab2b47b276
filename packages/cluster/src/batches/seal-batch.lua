-- Ends a batch's input. The producer gives the number of `rows` it sent, and their `digest` unless it was interrupted.
-- The maintenance loop gives the `leaseMs` of producers instead, and seals the batch only if its lease has run out.
-- @include admission/lib/backlog.lua batches/lib/batch.lua maintenance/lib/leases.lua maintenance/lib/tasks.lua
local RECHECK_MS = 500

local id, rows, digest = args.id, args.rows, args.digest
local B = batch_key(id)
local total, sealed, incomplete = unpack(call('HMGET', B, 'total', 'sealed', 'incomplete'))
if not rows then
  note_pulse()
  local expiry = maintenance_time(MAINTENANCE.abandon, id) or math.huge
  if expiry > lease_clock(args.leaseMs) then
    if expiry <= now then plan_maintenance(MAINTENANCE.abandon, id, now + RECHECK_MS) end
    return 'open'
  end
end
if rows and (not total or tonumber(total) < rows) then return 'lost' end

drop_maintenance(MAINTENANCE.abandon, id)
if sealed or not total then return (incomplete and digest) and 'abandoned' or 'sealed' end
if digest then call('HSET', B, 'sealed', 1, 'digest', digest) else call('HSET', B, 'sealed', 1, 'incomplete', 1) end
-- In a batch that was stopped meanwhile, the items of listing pages have waited for this to get rows.
local stop, listing = unpack(call('HMGET', B, 'stop', 'listing'))
if stop and listing then plan_maintenance(MAINTENANCE.cancelRows, id, now) end
request_summary(id)
wake_batch(id, now)
return 'sealed'

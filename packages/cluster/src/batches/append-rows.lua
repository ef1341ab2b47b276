-- Adds input rows and renews the producer's lease. `from` is the index of the first row, so rows that are sent twice
-- are stored once.
-- @include batches/lib/batch.lua batches/lib/ledger.lua maintenance/lib/tasks.lua
local id, from, lease_ms, rows = args.id, args.from, args.leaseMs, args.rows
local total, sealed, stop = unpack(call('HMGET', batch_key(id), 'total', 'sealed', 'stop'))
if not total or tonumber(total) < from then return 'lost' end
if sealed then return 'abandoned' end

plan_maintenance(MAINTENANCE.abandon, id, now + lease_ms)
if tonumber(total) == from then add_rows(id, from, rows) end
return stop and 'stopped' or 'open'

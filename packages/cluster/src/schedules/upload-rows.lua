-- Adds rows to a list that store-schedule.lua will adopt, and that expires if its producer dies. `from` is the index of
-- the first row, so rows that are sent twice are stored once. Returns 'lost' if earlier rows are gone, and otherwise a
-- list, which with `withDigests` holds each row's task digest.
-- @include batches/lib/rows.lua
local KEEP_MS = 3600000

local key, from, rows, with_digests = P .. KEY.upload .. args.upload, args.from, args.rows, args.withDigests
local length = call('LLEN', key)
if length < from then return 'lost' end
if length == from then call('RPUSH', key, unpack(rows)) end
call('PEXPIRE', key, KEEP_MS)

local digests = {}
if with_digests then
  for n, row in ipairs(rows) do digests[n] = task_digest(row) end
end
return digests

-- Lists one page of a batch's backlogs with their lengths, and the cursor of the next page. It changes nothing.
-- @include admission/lib/backlog.lua batches/lib/batch.lua
local PAGE_SIZE = 2000

local id = args.id
local cursor, members = unpack(call('ZSCAN', batch_key(id) .. BATCH.backlogs, args.cursor, 'COUNT', PAGE_SIZE))
local backlogs = {}
for n = 1, #members, 2 do backlogs[#backlogs + 1] = { members[n], call('LLEN', backlog_key(id, members[n])) } end
return cjson.encode({ cursor = cursor, backlogs = backlogs })

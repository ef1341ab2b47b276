-- Returns a URL whose job is gone to its backlog, unless its fencing token was used up after the caller looked.
-- @include admission/lib/admitted.lua
local admission = find_admission(args.batch, args.index, args.fencingToken)
if not admission then return 'stale' end
reclaim(admission)
return 'reclaimed'

-- Returns a URL whose job is gone to its backlog, unless its worker still holds it, or its fencing token was used up
-- after the caller looked.
-- @include admission/lib/admitted.lua admission/lib/extensions.lua
local admission = find_admission(args.batch, args.index, args.fencingToken)
if not admission then return 'stale' end
if outlives_job(admission) then return 'held' end
reclaim(admission)
return 'reclaimed'

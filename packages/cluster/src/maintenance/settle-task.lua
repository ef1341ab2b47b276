-- Finishes a maintenance task whose work is done outside Redis, or with `againInMs` postpones it.
-- @include maintenance/lib/tasks.lua
local kind, id, again_in_ms = args.kind, args.id, args.againInMs
if again_in_ms then plan_maintenance(kind, id, now + again_in_ms) else drop_maintenance(kind, id) end

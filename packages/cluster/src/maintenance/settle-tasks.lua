-- Finishes maintenance tasks whose work is done outside Redis, and postpones those listed in `again`.
-- @include maintenance/lib/tasks.lua storage/lib/full.lua
go_on_when_full()
for _, id in ipairs(args.done) do drop_maintenance(args.kind, id) end
for _, id in ipairs(args.again) do plan_maintenance(args.kind, id, now + args.againInMs) end

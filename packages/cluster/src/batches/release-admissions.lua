-- Ends the admissions of a deleted batch in one page of the admitted set, which frees their places at their hosts.
-- Returns the cursor of the next page, or '0' after the last.
-- @include admission/lib/admitted.lua
local PAGE_SIZE = 500

local id = args.id
local cursor, fields =
  unpack(call('HSCAN', P .. KEY.admitted, args.cursor, 'MATCH', admission_field(id, '*'), 'COUNT', PAGE_SIZE))
for n = 1, #fields, 2 do
  local admission = find_admission(split_admission_field(fields[n]))
  if admission then release(admission) end
end
return cursor

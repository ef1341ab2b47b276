-- Shows that Redis is up, and within reach of a service.
-- @include maintenance/lib/leases.lua
note_pulse()

-- Running tasks learn of it when they next renew their leases.
local job = args[1]
if is_open(job) and is_known(job) then finish(job, 'cancelled') end

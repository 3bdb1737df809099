-- OSRM's car profile for deliveries: the vehicle has its own size, and stops only where it can.
api_version = 4

local car = require("car")

local function setup()
  local profile = car.setup()
  profile.vehicle_height = tonumber(os.getenv("HEDGEROUTE_METRES") or "") or profile.vehicle_height
  local tonnes = tonumber(os.getenv("HEDGEROUTE_TONNES") or "")
  if tonnes then
    profile.vehicle_weight = tonnes * 1000
    if tonnes > 3.5 then
      table.insert(profile.access_tags_hierarchy, 1, "hgv")
    end
  end
  return profile
end

local function cannot_stop_on(way)
  local highway, tunnel = way:get_value_by_key("highway"), way:get_value_by_key("tunnel")
  return highway == "motorway"
    or highway == "motorway_link"
    or way:get_value_by_key("motorroad") == "yes"
    -- A passage through a building often leads to its yard.
    or (tunnel and tunnel ~= "" and tunnel ~= "no" and tunnel ~= "building_passage")
end

local function process_way(profile, way, result, relations)
  car.process_way(profile, way, result, relations)
  if cannot_stop_on(way) then
    result.is_startpoint = false
  end
end

return {
  setup = setup,
  process_way = process_way,
  process_node = car.process_node,
  process_turn = car.process_turn,
}

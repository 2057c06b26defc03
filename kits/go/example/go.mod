module engine

go 1.25

require twins v0.0.0

replace twins => ../twins

tool twins/cmd/twinsgo

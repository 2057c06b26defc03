module adapters/go-ibft

go 1.25

require (
	github.com/0xPolygon/go-ibft v0.4.0
	google.golang.org/protobuf v1.28.1
	twins v0.0.0
)

require (
	github.com/golang/protobuf v1.5.0 // indirect
	github.com/google/uuid v1.3.0 // indirect
)

replace twins => ../../../kits/go/twins

tool twins/cmd/twinsgo

# What comes before the commands of a section. The test sets SCRATCH, its folder, and SERVER, a free loopback address.
set -eo pipefail
servers=()

# start runs a server or a worker in the background, as if in another terminal, until it is ready.
start() {
	local log=$SCRATCH/server-${#servers[@]}.log
	: >"$log"
	HOME=$SCRATCH "$(type -P xmps)" "$@" >>"$log" 2>&1 &
	servers=($! "${servers[@]}")
	{ set +x; } 2>/dev/null
	until grep -Eq 'xmps is (serving|working)' "$log"; do
		kill -0 $! || { cat "$log"; return 1; }
		sleep 0.05
	done
	set -x
}

stop() {
	local status=$? server
	for server in "${servers[@]}"; do
		kill "$server" && wait "$server" || status=1
	done
	exit $status
}
trap stop EXIT

# xmps never falls back on a default address. It lets a command fail where an example means it to.
xmps() {
	local status=0
	case "$* " in
	*" --help "*) ;;
	serve*)
		[[ $* == *" --listen "* ]] || set -- "$@" --listen "$SERVER"
		[[ $* == *" --nats "* || $* == *" --nats-listen "* ]] || set -- "$@" --nats-listen 127.0.0.1:0
		start "$@"
		return
		;;
	worker*)
		start "$@"
		return
		;;
	jobs*) [[ $* == *" --remote "* ]] || set -- "$@" --remote "$SERVER" ;;
	esac
	command xmps "$@" || status=$?
	case "$status $*" in
	"3 check "* | "3 diff "* | "3 report "* | "3 "*overbooked* | "3 "*rush.mod | "3 "*open.lp | "1 "*slip.mod | "1 convert "*tank.lp) return 0 ;;
	esac
	return $status
}

# go makes the benchmarks small. The whole suite cannot run inside itself, so CI must run that very line.
go() {
	case "$*" in
	"test ./...") grep -qx 'go test ./...' .ci/run ;;
	"test "*" -bench "*) command go "$@" -benchtime=1x ;;
	"run ./bench speed "*) command go "$@" --size 100 ;;
	"run ./bench linear race "*) command go "${@:1:5}" --threads 2 ;; # HiGHS is seldom installed
	"run ./bench generate "*) command go "${@:1:4}" 100 "${@:6}" ;;
	"run ./bench/formats speed"*) command go "$@" --megabytes 0.1 --runs 1 ;;
	"run ./bench/formats scale"*) command go "$@" --megabytes 0.1 --runs 1 --depth 100 ;;
	"run ./bench/formats transport"*) command go "$@" --sides 10 --runs 1 ;;
	"run ./bench/remote"*) command go "${@:1:2}" -quick -xmps "$(type -P xmps)" "${@:3}" ;;
	*) command go "$@" ;;
	esac
}

curl() { command curl --disable --noproxy '*' --fail --silent --show-error "$@"; }

chromium() { command chromium --no-sandbox --disable-background-networking --user-data-dir="$SCRATCH/chromium" "$@"; }

apt-get() { command apt-get --simulate "$@"; }

# instance SET EXAMPLE FILE ROWS COLS NONZEROS INTEGERS makes a test set of one example.
instance() {
	mkdir -p "corpus/$1"
	command xmps convert "examples/$2" "corpus/$1/$3"
	{
		printf 'file\trows\tcols\tnonzeros\tintegers\tstatus\tobjective\tbasis\n'
		printf '%s\t' "${@:3}"
		grep "^$2" examples/expected.tsv | cut -f 2-
	} >"corpus/$1/expected.tsv"
}

# tiny_corpus stands in for the public test sets.
tiny_corpus() {
	[[ ! -d corpus/nlp ]] || return 0
	instance nlp hs071.xmps hs071.nl 2 4 8 0
	instance nlplarge hs071.xmps hs071.nl 2 4 8 0
	instance conic depots.mps depots.mps 5 9 15 3
	cp -r corpus/nlp grids
	mkdir -p corpus/ampl
	command xmps convert examples/hs071.xmps corpus/ampl/hs071.mod
	printf 'file\ttwin\trows\tcols\tnonzeros\tintegers\nhs071.mod\tnlp/hs071.nl\t2\t4\t0\t0\n' >corpus/ampl/expected.tsv
	instance netlib bakery.lp bakery.mps 3 3 9 0
	instance qp bakery.lp bakery.mps 3 3 9 0
	instance miplib3 depots.mps depots.mps 5 9 15 3
	instance minlp depots.mps depots.nl 5 9 15 3
	instance global hs071.xmps hs071.nl 2 4 8 0
	instance mpec market.mod market.nl 3 4 9 0
	instance infeasible overbooked.lp overbooked.mps 5 3 7 0
}

link_schemas() {
	mkdir -p corpus/lpfml corpus/osil corpus/mof
	ln -sfn "$1"/mof/*.schema.json corpus/mof/
	ln -sfn "$1/lpfml/lpfml.xsd" corpus/lpfml/lpfml.xsd
	ln -sfn "$1/osil/schema" corpus/osil/schema
}

set -x

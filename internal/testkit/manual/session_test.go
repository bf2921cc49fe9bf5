package manual

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/xmps/xmps/internal/driver/catalog"
	"github.com/xmps/xmps/internal/testkit/testenv"
	"github.com/xmps/xmps/internal/testkit/testenv/securenats"
)

// session is a section's commands, with the machines and files that they speak of put in place.
type session struct {
	script, folder string
	// server is where xmps serve listens.
	server string
}

func newSession(t *testing.T, m *machine, s section) session {
	script, folder, own := s.code("sh"), m.clone, testenv.FreeAddresses(t, 2)
	places := []string{
		"127.0.0.1:8080", own[0], "hub:8080", own[0], " :8080", " " + own[0],
		"127.0.0.1:4222", own[1], "hub:4222", own[1], " :4222", " " + own[1],
		"DNS:hub", "IP:127.0.0.1", "/usr/local/bin", `"$SCRATCH/bin"`,
	}
	if strings.Contains(script, "tls://a") {
		for k, address := range startCluster(t, folder, s.code("text")) {
			places, own = append(places, fmt.Sprintf("tls://%c", 'a'+k), "tls://"+address), append(own, address)
		}
	}
	script = strings.NewReplacer(places...).Replace(script)
	check(t, staysAtHome(script, own))

	if strings.Contains(script, "corpus") {
		script = "tiny_corpus\n" + script
	}
	if strings.Contains(script, "xmllint") { // the schemas are not ours to keep
		script = fmt.Sprintf("link_schemas %q\n%s", filepath.Dir(testenv.Corpus(t, "lpfml")), script)
	}
	for language, name := range map[string]string{"go": "main.go", "c": "main.c", "python": "main.py"} {
		if program := s.code(language); strings.HasPrefix(program, "package main") || strings.Contains(script, name) {
			folder = filepath.Join(m.home, "program")
			check(t, os.MkdirAll(folder, 0o755))
			check(t, os.WriteFile(filepath.Join(folder, name), []byte(program), 0o644))
		}
	}
	return session{script, folder, own[0]}
}

// startCluster starts three NATS servers, given the manual's settings for the first.
func startCluster(t *testing.T, folder, settings string) (addresses []string) {
	routes := testenv.FreeAddresses(t, 3)
	keys := securenats.New(t, folder)
	for k := range routes {
		own := strings.NewReplacer(
			"server_name: a", fmt.Sprintf("server_name: %c", 'a'+k),
			"0.0.0.0:6222", routes[k], "b:6222", routes[(k+1)%3], "c:6222", routes[(k+2)%3],
		).Replace(settings)
		check(t, foreignAddress(own, routes))
		addresses = append(addresses, keys.Start(t, regexp.MustCompile(`store_dir: [^,]*`).ReplaceAllLiteralString(own, fmt.Sprintf("store_dir: %q", t.TempDir()))))
	}
	return addresses
}

var (
	address      = regexp.MustCompile(`(?:://|--(?:remote|nats|listen|nats-listen)[ =]+(?:\w+://)?|listen: )([^\s/,'"\])]*)`)
	absolutePath = regexp.MustCompile(`(?:^|[\s=>'"])(?:/\w+|~)/\S*`)
	needsServer  = regexp.MustCompile(`curl |xmps (jobs|worker)|--remote`)
)

func foreignAddress(text string, own []string) error {
	for _, match := range address.FindAllStringSubmatch(text, -1) {
		if !slices.Contains(own, match[1]) {
			return fmt.Errorf("%q is no address of this test: add it to the places in newSession", match[1])
		}
	}
	return nil
}

// staysAtHome refuses commands that would reach beyond the test's own servers and folder.
func staysAtHome(script string, own []string) error {
	if path := absolutePath.FindString(strings.ReplaceAll(script, "/dev/null", "")); path != "" {
		return fmt.Errorf("%q is outside the test's folder", path)
	}
	if client := needsServer.FindStringIndex(script); client != nil && !strings.Contains(script[:client[0]], "xmps serve") {
		return errors.New("a section with a client must first start its server")
	}
	for _, call := range regexp.MustCompile(`curl .*`).FindAllString(script, -1) {
		if !strings.Contains(call, "://") {
			return fmt.Errorf("%q has no URL that the test can check", call)
		}
	}
	return foreignAddress(script, own)
}

func TestCommandsMustStayAtHome(t *testing.T) {
	for script, allowed := range map[string]bool{
		"xmps serve --listen own:1\ncurl 'http://own:1/v1/jobs' >/dev/null": true,
		"xmps serve\nxmps jobs --remote other:1":                            false,
		"xmps serve\nxmps worker --nats tls://own:1,tls://other":            false,
		"xmps serve --listen :9000":                                         false,
		"xmps serve\ncurl other/v1/jobs":                                    false,
		"xmps jobs":                                                         false,
		"cc a.c -o /opt/a":                                                  false,
	} {
		if err := staysAtHome(script, []string{"own:1"}); (err == nil) != allowed {
			t.Errorf("%q: %v", script, err)
		}
	}
}

// peers lists the programs that show that a command's peers are installed.
var peers = map[string][]string{
	`bench (agree|speed)|apt-get `:              {"aslref"},
	`bench conflicts`:                           {"glpsol"},
	`bench/formats (speed|scale|largest)`:       {"g++", "aslref"},
	`apt-get `:                                  {"apt-get"},
	`-buildmode=c-shared`:                       {"cc"},
	`(?m)^\s*(\w+=\S+ )*go (run|build|install)`: {"go"},
}

var peerByName = regexp.MustCompile(`(?m)(?:^|[ ,(])(cc|gcc|python3|glpsol|cbc|aslref|xmllint|jq|gzip|curl|openssl|chromium)(?:[ ,]|$)`)

// needPeers skips commands that need what is not installed.
func needPeers(t *testing.T, commands string) {
	for _, match := range peerByName.FindAllStringSubmatch(strings.ReplaceAll(commands, ",", ", "), -1) {
		testenv.Program(t, match[1])
	}
	for pattern, programs := range peers {
		if regexp.MustCompile(pattern).MatchString(commands) {
			for _, program := range programs {
				testenv.Program(t, program)
			}
		}
	}
	for _, library := range catalog.Libraries() {
		if regexp.MustCompile(`--solver[ =]\S*` + library.Name()).MatchString(commands) {
			if _, _, err := library.Find(); err != nil {
				testenv.Missing(t, "%v", err)
			}
		}
	}
	if runtime.GOOS != "linux" && strings.Contains(commands, ".so ") {
		t.Skip("the library is named as on Linux")
	}
}

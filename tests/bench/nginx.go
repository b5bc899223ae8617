package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// nginxConfig takes the address and the folder to serve. Its other paths are within
// the prefix, so that nothing of an installed nginx is read or written.
const nginxConfig = `daemon off;
worker_processes auto;
pid nginx.pid;
events {}
http {
	access_log off;
	sendfile on;
	tcp_nopush on;
	keepalive_requests 1000000000;
	client_body_temp_path temp;
	proxy_temp_path temp;
	fastcgi_temp_path temp;
	uwsgi_temp_path temp;
	scgi_temp_path temp;
	server {
		# Without reuseport, one worker takes most of the connections.
		listen %s reuseport;
		location /assets/ { alias "%s/"; }
		location /folders { return 200; }
	}
}
`

func newNginx(ctx context.Context, o options) (*server, error) {
	program, err := exec.LookPath("nginx")
	if err != nil {
		// Debian's folder is not on an ordinary user's PATH.
		program = "/usr/sbin/nginx"
	}
	address, err := freeAddress(ctx)
	if err != nil {
		return nil, err
	}
	prefix, assets := filepath.Join(o.data, "nginx"), staticAssets(o.data)
	config := filepath.Join(prefix, "nginx.conf")
	err = errors.Join(os.MkdirAll(prefix, 0o755), os.WriteFile(config, fmt.Appendf(nil, nginxConfig, address, assets), 0o600))
	return &server{name: nginxName, url: "http://" + address.String(), assets: assets, command: func(ctx context.Context) *exec.Cmd {
		return exec.CommandContext(ctx, program, "-p", prefix, "-c", config, "-e", "stderr")
	}}, err
}

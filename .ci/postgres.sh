# Source this from bash. It starts a throwaway PostgreSQL on a free loopback port, installing the
# server if need be, exports CALIB_TEST_POSTGRES_URL, and removes the cluster when the shell exits.

postgres_tools() {
    local initdb
    initdb=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
    [ -x "$initdb" ] || initdb=$(command -v initdb) || return 1
    dirname "$initdb"
}

install_postgres() {
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq postgresql
}

# The server refuses to run as root.
as_cluster_owner() {
    if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

stop_postgres() {
    as_cluster_owner "$postgres_bin/pg_ctl" stop --silent --mode=immediate \
        --pgdata="$postgres_folder/data" || true
    rm -rf "$postgres_folder"
}

start_postgres() {
    local port password
    postgres_tools >/dev/null || install_postgres || return 1
    postgres_bin=$(postgres_tools) || return 1
    # In /tmp, because the cluster's owner may not be let into TMPDIR.
    postgres_folder=$(mktemp -d /tmp/calib-postgres.XXXXXX) || return 1
    trap stop_postgres EXIT

    password=$(python3 -c 'import secrets; print(secrets.token_hex(16))')
    port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
    echo "$password" >"$postgres_folder/password"
    [ "$(id -u)" != 0 ] || chown -R postgres "$postgres_folder"

    as_cluster_owner "$postgres_bin/initdb" --pgdata="$postgres_folder/data" --no-sync \
        --encoding=UTF8 --locale=C --username=calib --auth=scram-sha-256 \
        --pwfile="$postgres_folder/password" >/dev/null || return 1
    as_cluster_owner "$postgres_bin/pg_ctl" start --silent --wait \
        --pgdata="$postgres_folder/data" --log="$postgres_folder/log" \
        --options="-h 127.0.0.1 -p $port -k '' -c fsync=off" ||
        { cat "$postgres_folder/log" >&2; return 1; }
    export CALIB_TEST_POSTGRES_URL="postgresql://calib:$password@127.0.0.1:$port/postgres"
}

start_postgres

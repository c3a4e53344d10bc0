# shellcheck shell=sh
# Every job's script can use these.

# on NODE COMMAND...: runs a command in the network namespace NODE. Like a device, each has its
# name as its host name, and a /run and a /var/lib of its own.
on() {
    set_apart "$1"
    (become "$@")
}

# spawn NODE COMMAND...: the same in the background. $! is then the command's own process.
spawn() {
    set_apart "$1"
    become "$@" &
}

# awaited NODE COMMAND...: the same, and an experiment waits for it and fails if it does.
awaited() {
    spawn "$@"
    AWAITED="$AWAITED $!"
}

become() {
    read -r keeper <"/run/keepers/$1"
    # By its path, or BusyBox would run its own ip and tc.
    program=$2
    [ ! -x "/bin/$2" ] || program=/bin/$2
    shift 2
    exec nsenter -t "$keeper" -m -n -u "-w$PWD" -- "$program" "$@"
}

# A sleeping process keeps the node's namespaces.
set_apart() {
    [ ! -e "/run/keepers/$1" ] || return 0
    # shellcheck disable=SC2016 # The inner shell expands them.
    ip netns exec "$1" unshare -u sh -ec '
        echo "$1" >/proc/sys/kernel/hostname
        mount -t tmpfs run /run
        mount -t tmpfs lib /var/lib
        sleep 999999999 &
        echo $!' sh "$1" >"/run/keepers/$1"
}

# start_capture FOLDER NAMESPACE/INTERFACE...: returns once the capture has begun.
start_capture() {
    mkfifo /run/capture
    hurry 1
    labtool capture "$@" >/run/capture &
    capture_process=$!
    read -r _ </run/capture
    hurry 0
    rm /run/capture
}

stop_capture() {
    hurry 1
    kill "$capture_process"
    wait "$capture_process"
    hurry 0
}

# Each socket waits for RCU when it opens and closes, and waiting is dear while gates run.
hurry() {
    echo "$1" >/sys/kernel/rcu_expedited
}

# poll_card NODE INTERFACE: QEMU's e1000e raises an interrupt every 128 us at most, which would blur
# the times of arrival. This has the driver look for frames every 10 us while there are any.
poll_card() {
    # shellcheck disable=SC2016 # The inner shell expands it.
    ip netns exec "$1" sh -ec 'cd "/sys/class/net/$1"
        echo 10000 >gro_flush_timeout
        echo 150 >napi_defer_hard_irqs' sh "$2"
}

# chip PROFILE [steered] [prepared] PORT:WIRE:MBPS...: makes a switch chip, if the job has the
# module labchip. Each WIRE is the far end of its PORT's cable. tools/lab/chip/main.c says more.
chip() {
    echo "$*" >/sys/module/labchip/parameters/add
}

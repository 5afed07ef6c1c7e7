echo >> calls
[ "$3" = 2 ] && exit 1
[ "$4" = slow ] && extra=50
echo $(( $(cat "$1") * ($3 - 30) * ($3 - 30) + ${extra:-0} + ($2 + $3) % 7 ))

"""Where the names that released race folders hold have gone.

A pickle names each class and function by the module that defines it, private or not.
Whatever is moved or renamed here gets a line in this table, which is read when a folder is opened.
A key or a value is a module, or "module:Name". A name's own line goes before that of its module.
"""

_WITHIN_COMPONENTS = {
    "compiled.cache": "jit.cache",
    "compiled.fingerprint": "jit.fingerprint",
    "compiled.helpers": "jit.helpers",
    "compiled.jit": "jit.jit",
    "compiled.lanes": "jit.lanes",
    "compiled.randomness": "jit.randomness",
    "compiled.rows": "jit.rows",
    "kernels.moves": "framework.moves",
    "kernels.taboo": "kernels.tabu_list",
    "searches.driver": "kernels.runner",
    "running.rehearsal": "running.precompilation",
    "colouring.roster": "jit.sparse_set",
    "timetabling.faculty": "timetabling.instance_tables",
    "timetabling.diary": "timetabling.soft_costs",
    "timetabling.seating": "timetabling.room_matching",
    "colouring.choosing": "graphs.choosing",
    "colouring.outcome": "graphs.outcome",
    "colouring.partitions": "graphs.partitions",
    "colouring.ranking": "graphs.ranking",
    "searches.driver:Driver": "kernels.runner:Runner",
    "running.rehearsal:rehearse": "running.precompilation:precompile",
    "framework.run:_Ledger": "framework.run:_Shared",
    "colouring.roster:Roster": "jit.sparse_set:SparseSet",
    "colouring.roster:new_roster": "jit.sparse_set:new_sparse_set",
    "colouring.network:new_table": "graphs.limits:new_table",
    "colouring.task:checked_limit": "graphs.limits:checked_limit",
    "colouring.problem:assessment": "graphs.assessment:assessment",
    "timetabling.faculty:Faculty": "timetabling.instance_tables:InstanceTables",
    "timetabling.diary:Diary": "timetabling.soft_costs:SoftCosts",
    "timetabling.seating:Seating": "timetabling.room_matching:RoomMatching",
}

MOVED: dict[str, str] = {
    f"slsrace.components.{old}": f"slsrace.components.{new}" for old, new in _WITHIN_COMPONENTS.items()
}

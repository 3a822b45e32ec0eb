"""Which string each note was played on, one inharmonicity method a file."""

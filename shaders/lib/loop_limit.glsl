// Mesa's software driver gives an invocation 65,535 turns of all its loops together, and then silently ends
// each loop after one turn. `two` is 2, from a place where the compiler cannot see it.
bool loops_are_cut(uint two) {
    uint turns = 0;
    while (turns < two) {
        turns++;
    }
    return turns < 2;
}

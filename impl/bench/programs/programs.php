<?php
// The programs in PHP. README.md describes each.

$state = 1;
function randomBelow(int $bound): int
{
    global $state;
    $state = $state * 48271 % 2147483647;
    return $state % $bound;
}

$lastTick = hrtime(true);
$longestGap = 0;
function tick(): void
{
    global $lastTick, $longestGap;
    $now = hrtime(true);
    $longestGap = max($longestGap, $now - $lastTick);
    $lastTick = $now;
}

function finish(int $answer): void
{
    tick();
    $used = getrusage();
    $seconds = $used['ru_utime.tv_sec'] + $used['ru_stime.tv_sec']
        + ($used['ru_utime.tv_usec'] + $used['ru_stime.tv_usec']) / 1e6;
    preg_match('/VmHWM:\s*(\d+)/', file_get_contents('/proc/self/status'), $peak);
    printf("%d %f %d %f\n", $answer, $seconds, $peak[1], $GLOBALS['longestGap'] / 1e9);
    exit;
}

final class Tree
{
    public $left, $right, $parent;
}

function grow(int $nodes, ?Tree $parent): Tree
{
    $tree = new Tree();
    $tree->parent = $parent;
    if ($nodes > 1) $tree->left = grow($nodes >> 1, $tree);
    if ($nodes > 2) $tree->right = grow($nodes - 1 >> 1, $tree);
    if ($nodes > 255) tick();
    return $tree;
}

function countNodes(Tree $tree): int
{
    $nodes = 1 + ($tree->left ? countNodes($tree->left) : 0) + ($tree->right ? countNodes($tree->right) : 0);
    if ($nodes > 255) tick();
    return $nodes;
}

function trees(int $values): void
{
    $kept = grow($values >> 6, null);
    $answer = 0;
    foreach ([31, 511, $values >> 11, $values >> 7] as $nodes) {
        for ($turn = 0, $turns = intdiv($values >> 2, $nodes); $turn < $turns; ++$turn) {
            $answer += countNodes(grow($nodes, null));
            if ($turn % 64 === 0) tick();
        }
    }
    finish($answer + countNodes($kept));
}

final class Element
{
    public $parent, $first, $last, $previous, $next;
    public function __construct(public $number) {}
}

function append(Element $parent, Element $child): void
{
    $child->parent = $parent;
    $child->previous = $parent->last;
    if ($parent->last) $parent->last->next = $child; else $parent->first = $child;
    $parent->last = $child;
}

function detach(Element $child): void
{
    if ($child->previous) $child->previous->next = $child->next; else $child->parent->first = $child->next;
    if ($child->next) $child->next->previous = $child->previous; else $child->parent->last = $child->previous;
    $child->parent = $child->previous = $child->next = null;
}

function addParagraph(Element $section, int $number): void
{
    $paragraph = new Element(0);
    for ($word = 0; $word < 8; ++$word) append($paragraph, new Element($number + $word));
    append($section, $paragraph);
}

function document(int $values): void
{
    $root = new Element(0);
    $sections = [];
    for ($turn = 0, $count = intdiv($values, 370); $turn < $count; ++$turn) {
        append($root, $sections[] = new Element(0));
        for ($i = 0; $i < 4; ++$i) addParagraph($sections[$turn], $i);
        if ($turn % 64 === 0) tick();
    }
    $answer = 0;
    for ($turn = 0, $turns = intdiv($values, 5); $turn < $turns; ++$turn) {
        $section = $sections[randomBelow($count)];
        $paragraph = $section->first;
        for ($steps = randomBelow(4); $steps > 0; --$steps) $paragraph = $paragraph->next;
        if ($turn % 2 === 0) {
            detach($paragraph);
            addParagraph($section, $turn);
        } elseif ($turn % 4 === 1) {
            $other = $sections[randomBelow($count)];
            detach($paragraph);
            append($other, $paragraph);
            $paragraph = $other->first;
            detach($paragraph);
            append($section, $paragraph);
        } else {
            for ($word = $paragraph->first; $word; $word = $word->next) $answer += $word->number;
        }
        if ($turn % 64 === 0) tick();
    }
    finish($answer);
}

final class Entry
{
    public $previous, $next;
    public function __construct(public $key, public $text) {}
}

function unlinkEntry(Entry $entry): void
{
    $entry->previous->next = $entry->next;
    $entry->next->previous = $entry->previous;
}

function cache(int $values): void
{
    $room = intdiv($values, 30);
    $ring = new Entry(null, null);
    $ring->previous = $ring->next = $ring;
    $index = [];
    $answer = 0;
    for ($turn = 0, $turns = $values >> 1; $turn < $turns; ++$turn) {
        $key = 'key:' . randomBelow(3 * $room);
        if ($entry = $index[$key] ?? null) {
            unlinkEntry($entry);
            $answer += strlen($entry->text);
        } else {
            $index[$key] = $entry = new Entry($key, 'the text that the cache keeps for ' . $key);
        }
        $entry->previous = $ring;
        $entry->next = $ring->next;
        $ring->next->previous = $entry;
        $ring->next = $entry;
        if (count($index) > $room) {
            $oldest = $ring->previous;
            unlinkEntry($oldest);
            unset($index[$oldest->key]);
        }
        if ($turn % 64 === 0) tick();
    }
    finish($answer);
}

final class Code
{
    public function __construct(public $op, public $a, public $b = null, public $c = null) {}
}

final class Scope
{
    public function __construct(public $outer, public $value) {}
}

final class Lambda
{
    public function __construct(public $body, public $scope) {}
}

function call(Lambda $function, $argument)
{
    return evaluate($function->body, new Scope($function->scope, $argument));
}

function evaluate(Code $code, Scope $scope)
{
    switch ($code->op) {
        case 'constant':
            return $code->a;
        case 'variable':
            for ($up = $code->a; $up > 0; --$up) $scope = $scope->outer;
            return $scope->value;
        case 'add':
            return evaluate($code->a, $scope) + evaluate($code->b, $scope);
        case 'if':
            return evaluate(evaluate($code->a, $scope) ? $code->b : $code->c, $scope);
        case 'lambda':
            return new Lambda($code->a, $scope);
        case 'rec':
            $own = new Scope($scope, null);
            return $own->value = new Lambda($code->a, $own);
        default:
            return call(evaluate($code->a, $scope), evaluate($code->b, $scope));
    }
}

function interpreter(int $values): void
{
    $up = array_map(fn ($steps) => new Code('variable', $steps), [0, 1, 2, 3]);
    $adder = new Code('lambda', new Code('add', $up[0], $up[3]));
    $again = new Code('call', $up[1], new Code('add', $up[0], new Code('constant', -1)));
    $script = new Code('rec', new Code('if', $up[0], new Code('call', $adder, $again), $up[2]));
    $kept = [];
    $room = intdiv($values, 100);
    $answer = 0;
    for ($turn = 0, $turns = intdiv($values, 10); $turn < $turns; ++$turn) {
        $function = evaluate($script, new Scope(null, $turn));
        if ($turn < $room) {
            $kept[] = $function;
        } elseif ($turn % 4 === 0) {
            $kept[randomBelow($room)] = $function;
        }
        $answer += call($turn % 2 === 0 ? $function : $kept[randomBelow(count($kept))], 2);
        if ($turn % 64 === 0) tick();
    }
    finish($answer);
}

final class Vertex
{
    public $left, $right;
    public function __construct(public $number) {}
}

function graph(int $values): void
{
    $live = [];
    for ($turn = 0, $count = intdiv($values, 10); $turn < $count; ++$turn) {
        $live[] = new Vertex($turn);
        if ($turn % 64 === 0) tick();
    }
    foreach ($live as $vertex) {
        $vertex->left = $live[randomBelow($count)];
        $vertex->right = $live[randomBelow($count)];
        if ($vertex->number % 64 === 0) tick();
    }
    $answer = 0;
    for ($turn = 0, $turns = intdiv($values * 3, 10); $turn < $turns; ++$turn) {
        $a = new Vertex(1);
        $a->left = $b = new Vertex(2);
        $b->left = $c = new Vertex(3);
        $c->left = $a;
        $c->right = $live[randomBelow($count)];
        $answer += $a->left->left->right->left->number;
        if ($turn % 64 === 0) tick();
    }
    finish($answer);
}

final class Splay
{
    public $left, $right;
    public function __construct(public $key, public $parent) {}
}

function rotate(Splay $node): void
{
    $parent = $node->parent;
    $above = $parent->parent;
    if ($parent->left === $node) {
        $inner = $parent->left = $node->right;
        $node->right = $parent;
    } else {
        $inner = $parent->right = $node->left;
        $node->left = $parent;
    }
    if ($inner) $inner->parent = $parent;
    if ($above && $above->left === $parent) $above->left = $node;
    elseif ($above) $above->right = $node;
    $parent->parent = $node;
    $node->parent = $above;
}

function lift(Splay $node): Splay
{
    while ($parent = $node->parent) {
        if ($above = $parent->parent) {
            rotate(($above->left === $parent) === ($parent->left === $node) ? $parent : $node);
        }
        rotate($node);
    }
    return $node;
}

function splay(int $values): void
{
    $root = new Splay(-1, null);
    $answer = 0;
    for ($turn = 0, $turns = intdiv($values, 8); $turn < $turns; ++$turn) {
        $key = randomBelow(intdiv($values, 50));
        for ($node = $root, $isNew = false; $node->key !== $key; ++$answer) {
            $isNew = !($key < $node->key ? $node->left : $node->right);
            if ($key < $node->key) $node = $node->left ??= new Splay($key, $node);
            else $node = $node->right ??= new Splay($key, $node);
        }
        $root = lift($node);
        if (!$isNew) {
            $right = $node->right;
            $node = $node->left;
            $node->parent = null;
            while ($node->right) $node = $node->right;
            $root = lift($node);
            $root->right = $right;
            if ($right) $right->parent = $root;
        }
        if ($turn % 64 === 0) tick();
    }
    finish($answer);
}

final class Version
{
    public function __construct(public $low, public $high, public $sum) {}
}

function addOne(?Version $old, int $index, int $size): Version
{
    $low = $old?->low;
    $high = $old?->high;
    if ($size > 1) {
        $half = $size >> 1;
        if ($index < $half) $low = addOne($low, $index, $half);
        else $high = addOne($high, $index - $half, $size - $half);
    }
    return new Version($low, $high, $old ? $old->sum + 1 : 1);
}

function versions(int $values): void
{
    $size = intdiv($values, 50);
    $latest = null;
    $answer = 0;
    for ($turn = 0, $turns = intdiv($values, 18); $turn < $turns; ++$turn) {
        $latest = addOne($latest, randomBelow($size), $size);
        $answer += $latest->low?->sum ?? 0;
        if ($turn % 64 === 0) tick();
    }
    finish($answer);
}

$values = (int) $argv[2];
match ($argv[1]) {
    'trees' => trees($values),
    'document' => document($values),
    'cache' => cache($values),
    'interpreter' => interpreter($values),
    'graph' => graph($values),
    'splay' => splay($values),
    'versions' => versions($values),
};

using System.Text.Json;
using System.Text.Json.Nodes;
using Lifecycle.Core.Values;

namespace Lifecycle;

// What an upgrade does to stored data.
public readonly partial struct JsonData
{
    private const string EveryValue = "*";

    // How the reasons for a misfit write every item of a list, or every value of a dictionary.
    private const string EveryItem = "[]";

    /// <summary>This data with a member under another name. Where the member is not there, nothing changes.</summary>
    /// <param name="path">
    /// The member's name in any case, or a dotted path to it. A path passes through every item of a list,
    /// and <c>*</c> stands for every value of a dictionary.
    /// </param>
    /// <param name="name">Its new name.</param>
    /// <exception cref="ArgumentException">There is a member of that name already.</exception>
    public JsonData Rename(string path, string name)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        return Edit(path, RenameIn);

        void RenameIn(JsonObject owner, string member)
        {
            var wasThere = owner.Remove(member, out var value);
            if (!wasThere)
            {
                return;
            }

            if (KeyOf(owner, name) is not null)
            {
                throw new ArgumentException(
                    $"{Text.Quote(path)} cannot become {Text.Quote(name)}, which is there already.");
            }

            owner.Add(name, value);
        }
    }

    /// <summary>This data without a member. It is how one is removed on purpose.</summary>
    /// <param name="path"><inheritdoc cref="Rename" path="/param[@name='path']"/></param>
    public JsonData Without(string path) => Edit(path, static (owner, member) => owner.Remove(member));

    /// <summary>This data with a member added, or set anew.</summary>
    /// <param name="path"><inheritdoc cref="Rename" path="/param[@name='path']"/></param>
    /// <param name="value">The member's value.</param>
    public JsonData With(string path, JsonData value) => Edit(path, (owner, member) => owner[member] = value.ToNode());

    private static string? KeyOf(JsonObject owner, string name)
    {
        if (owner.ContainsKey(name))
        {
            return name;
        }

        return owner
            .Select(member => member.Key)
            .FirstOrDefault(key => key.Equals(name, StringComparison.OrdinalIgnoreCase));
    }

    private static string[] StepsOf(string path) =>
        path.Replace(EveryItem, $".{EveryItem}", StringComparison.Ordinal).TrimStart('.').Split('.');

    private static void Visit(JsonNode? node, string[] path, Action<JsonObject, string> edit)
    {
        if (node is JsonArray items)
        {
            var rest = path is [EveryItem, _, ..] ? path[1..] : path;
            foreach (var item in items)
            {
                Visit(item, rest, edit);
            }
        }
        else if (node is JsonObject owner && path is [var member])
        {
            edit(owner, KeyOf(owner, member) ?? member);
        }
        else if (node is JsonObject parent)
        {
            var key = KeyOf(parent, path[0]);
            foreach (var child in parent.Where(child => path[0] is EveryValue or EveryItem || child.Key == key))
            {
                Visit(child.Value, path[1..], edit);
            }
        }
    }

    private JsonNode? ToNode()
    {
        if (IsEmpty)
        {
            return null;
        }

        return JsonNode.Parse(Utf8, documentOptions: new JsonDocumentOptions { MaxDepth = MaxDepth });
    }

    private JsonData Edit(string path, Action<JsonObject, string> edit)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        var root = ToNode() ?? new JsonObject();
        Visit(root, StepsOf(path), edit);
        if (root is JsonObject { Count: 0 })
        {
            return default;
        }

        return Write(root, static (json, node) => node.WriteTo(json));
    }
}
